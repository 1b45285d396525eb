using DeepCV.Cli.Configuration;
using DeepCV.Learning;
using DeepCV.Learning.Methods;

namespace DeepCV.Cli.Commands;

/// <summary>The settings of a fit, for every command that makes one.</summary>
internal static class FitSettings
{
    public static readonly Setting<Duration> Lag = Setting.Time(
        "lag",
        "The lag, such as 20ps or 0.4ns; a bare number counts frames of the file (default: chosen from the data)."
    );
    public static readonly Setting<int> Cvs = Setting.Integer("cvs", "How many CVs to learn (default: chosen from the data).");
    public static readonly Setting<bool> KeepStiff = Setting.Switch("keep-stiff", "Keep features that only vibrate, such as bond lengths.");
    public static readonly Setting<IReadOnlyList<int>> Hidden = Setting.List(
        "hidden",
        "N,N",
        "The widths of the hidden layers (default 100,100); 0 for a linear network.",
        Setting.ParseInteger
    );
    public static readonly Setting<IReadOnlyList<string>> Labels = Setting.List(
        "labels",
        "NAME,NAME",
        "For a classifier: each file's state (default: each file is its own).",
        text => text
    );
    public static readonly Setting<double> Cost = Setting.Number("cost", "For svm: its C; a lower one gives a wider margin (default 1).");

    private static readonly Setting<string> Reweight = Setting.Name(
        "reweight",
        "NAME",
        "With --bias: pairs (the default) weights each pair by its first frame; time pairs frames in rescaled time."
    );
    private static readonly Setting<string> Loss = Setting.Name("loss", "NAME", "For hde: vamp-2 (the default), vamp-r or timescales.");
    private static readonly Setting<double> VampExponent = Setting.Number("vamp-exponent", "The r of --loss vamp-r (default 1).");
    private static readonly Setting<double> Beta = Setting.Number(
        "beta",
        "For vae and vde: the weight of the KL divergence (default 0.01)."
    );
    private static readonly Setting<string> Kernel = Setting.Name("kernel", "NAME", "gaussian (the default), polynomial or sigmoid.");
    private static readonly Setting<int> Landmarks = Setting.Integer(
        "landmarks",
        "The kernel's landmarks (default: up to 200 for ktica, 500 for kpca)."
    );
    private static readonly Setting<double> Bandwidth = Setting.Number(
        "bandwidth",
        "The kernel's width in standard deviations (default for ktica: by validation score)."
    );
    private static readonly Setting<int> Epochs = Setting.Integer(
        "epochs",
        "The most passes over the data (default: until the validation score stalls)."
    );
    private static readonly Setting<int> BatchSize = Setting.Integer("batch-size", "Pairs in a batch (default: by the amount of data).");
    private static readonly Setting<double> LearningRate = Setting.Number("learning-rate", "Adam's first rate (default 0.003).");
    private static readonly Setting<double> InputNoise = Setting.Number(
        "input-noise",
        "Noise on the inputs in training, in standard deviations (default: by validation score)."
    );
    private static readonly Setting<string> Device = Setting.Name("device", "NAME", "auto (the default), cpu or cuda.");

    public static Setting[] OfNetworks => [Hidden, Epochs, BatchSize, LearningRate, InputNoise, Device];

    public static Setting[] All =>
        [Cvs, KeepStiff, Reweight, .. OfNetworks, Loss, VampExponent, Beta, Kernel, Landmarks, Bandwidth, Common.Seed];

    /// <summary>Reads, and so records, only the settings that a method of these traits uses. Any other that was given is said to be unused.</summary>
    public static TrainingOptions Read(Call call, Traits traits, TrainingOptions options)
    {
        Arguments arguments = call.Arguments;
        options = options with
        {
            Cvs = arguments.Find(Cvs),
            KeepStiff = arguments.Get(KeepStiff, options.KeepStiff),
            Reweight = arguments.Has(BiasSettings.Columns) ? arguments.Get(Reweight, options.Reweight) : options.Reweight,
            Device = arguments.Get(Device, options.Device),
            Seed = arguments.Get(Common.Seed, options.Seed),
            Threads = arguments.Get(Common.Threads, options.Threads),
        };
        options = !traits.HasFlag(Traits.Network)
            ? options
            : options with
            {
                Hidden = arguments.Get(Hidden, options.Hidden) is var hidden and not [0] ? hidden : [],
                Epochs = arguments.Find(Epochs),
                BatchSize = arguments.Find(BatchSize),
                LearningRate = arguments.Get(LearningRate, options.LearningRate),
                InputNoise = arguments.Find(InputNoise),
            };
        options = !traits.HasFlag(Traits.VampLoss)
            ? options
            : options with
            {
                Loss = arguments.Get(Loss, options.Loss),
                VampExponent = arguments.Find(VampExponent) ?? options.VampExponent,
            };
        options = !traits.HasFlag(Traits.Variational) ? options : options with { Beta = arguments.Get(Beta, options.Beta) };
        options = !traits.HasFlag(Traits.Kernel)
            ? options
            : options with
            {
                Kernel = arguments.Get(Kernel, options.Kernel),
                Landmarks = arguments.Find(Landmarks),
                Bandwidth = arguments.Find(Bandwidth),
            };
        options = traits.HasFlag(Traits.Classifier) && arguments.All(Labels) is [var labels] ? options with { Labels = labels } : options;
        options = !traits.HasFlag(Traits.Margin) ? options : options with { Cost = arguments.Get(Cost, options.Cost) };
        if (arguments.Unread([.. All, Labels, Cost]).ToList() is [_, ..] unused)
        {
            call.Log.Note($"Not used by this call: {string.Join(", ", unused.Select(setting => $"--{setting.Key}"))}.");
        }

        return !arguments.Has(VampExponent) || options.Loss == "vamp-r"
            ? options
            : throw new InputException("--vamp-exponent applies only with --loss vamp-r.");
    }
}
