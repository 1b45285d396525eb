using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class TrainCommand
{
    private static readonly Setting<string> Method = Setting.Name("method", "NAME", "hde (the default; also srv or deep-tica) or tica.");
    private static readonly Setting<Duration> Lag = Setting.Time("lag", "The lag, such as 20ps or 0.4ns. A bare number counts frames of the file, whatever the stride.");
    private static readonly Setting<int> Cvs = Setting.Integer("cvs", "How many CVs to learn (default 2).");
    private static readonly Setting<bool> KeepStiff = Setting.Switch("keep-stiff", "Keep features that only vibrate, such as bond lengths.");
    private static readonly Setting<string> Loss = Setting.Name("loss", "NAME", "vamp-2 (the default), vamp-r or timescales.");
    private static readonly Setting<double> VampExponent = Setting.Number("vamp-exponent", "The r of --loss vamp-r (default 1).");
    private static readonly Setting<int> Epochs = Setting.Integer("epochs", "The most passes over the data (default: until the held-out score stalls).");
    private static readonly Setting<int> BatchSize = Setting.Integer("batch-size", "Pairs in a batch (default: by the amount of data).");
    private static readonly Setting<double> LearningRate = Setting.Number("learning-rate", "Adam's first rate (default 0.003).");
    private static readonly Setting<double> InputNoise = Setting.Number("input-noise", "Noise on the inputs in training, in standard deviations (default: by held-out score).");
    private static readonly Setting<string> Device = Setting.Name("device", "NAME", "auto (the default), cpu or cuda.");

    private static readonly Setting<IReadOnlyList<int>> Hidden = new("hidden", "N,N", "The widths of the hidden layers (default 100,100).", text =>
        [.. text.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(Setting.ParseInteger)]);

    public static Verb Verb { get; } = new(
        "train",
        "Learn slow CVs and their timescales.",
        "train examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --features distances:heavy --lag 4ps --out runs/alanine",
        [Common.Files],
        [
            Common.OutFolder, Lag, Cvs, Method, .. Common.Featurizing, .. Common.Reading, KeepStiff,
            Hidden, Loss, VampExponent, Epochs, BatchSize, LearningRate, InputNoise, Device, Common.Seed, Common.Force,
        ],
        Run);

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        IReadOnlyList<string> specs = arguments.All(Common.Features);
        TrainingOptions options = ReadOptions(arguments);
        options.Validate();
        string folder = arguments.Require(Common.OutFolder);
        bool force = arguments.Get(Common.Force, false);
        string[] paths = [.. new[] { ModelFile.Name, TrainingSummary.Name, ConfigFile.Name }.Select(name => Path.Combine(folder, name))];
        Array.ForEach(paths, path => OutputFiles.Check(path, force));

        TrajectorySet trajectories = Common.OpenFiles(call);
        FeatureData data = FeatureData.Compute(trajectories, FeatureSet.Create(trajectories, specs, call.Log), call.Log, call.Cancellation);
        TrainingResult result = Trainer.Train(data, options, call.Log, call.Cancellation);

        using var output = new OutputFiles(force);
        output.Write(paths[0], ModelFile.ToJson(result.Model));
        output.Write(paths[1], TrainingSummary.ToJson(result, call.Log.Warnings));
        output.Write(paths[2], ConfigFile.Format(arguments.Used.Where(used => used.Key.Key is not ("out" or "force" or "config")), folder));
        output.Commit();
        call.Log.Note($"Wrote {string.Join(", ", paths)}.");
        TimescaleTable.Print(call.Out, result);
        return result.Model.Training.Interrupted ? ExitCode.Interrupted : ExitCode.Success;
    }

    private static TrainingOptions ReadOptions(Arguments arguments)
    {
        var defaults = new TrainingOptions { Lag = arguments.Require(Lag) };
        TrainingOptions options = defaults with
        {
            Method = arguments.Get(Method, defaults.Method),
            Cvs = arguments.Get(Cvs, defaults.Cvs),
            KeepStiff = arguments.Get(KeepStiff, defaults.KeepStiff),
            Hidden = arguments.Get(Hidden, defaults.Hidden),
            Loss = arguments.Get(Loss, defaults.Loss),
            VampExponent = arguments.Find(VampExponent) ?? defaults.VampExponent,
            Epochs = arguments.Find(Epochs),
            BatchSize = arguments.Find(BatchSize),
            LearningRate = arguments.Get(LearningRate, defaults.LearningRate),
            InputNoise = arguments.Find(InputNoise),
            Device = arguments.Get(Device, defaults.Device),
            Seed = arguments.Get(Common.Seed, defaults.Seed),
            Threads = arguments.Get(Common.Threads, defaults.Threads),
        };
        return arguments.Find(VampExponent) is null || options.Loss == "vamp-r" ? options : throw new InputException("--vamp-exponent applies only with --loss vamp-r.");
    }
}
