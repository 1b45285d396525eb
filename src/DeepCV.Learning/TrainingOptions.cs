namespace DeepCV.Learning;

/// <summary>What to train, and how. What is left null is chosen from the data.</summary>
public sealed record TrainingOptions
{
    /// <summary>The time between the two frames of a pair.</summary>
    public Duration? Lag { get; init; }

    /// <summary>One of <see cref="Trainer.Methods"/>.</summary>
    public string Method { get; init; } = "hde";

    /// <summary>How many CVs to learn.</summary>
    public int? Cvs { get; init; }

    /// <summary>Keeps a molecule's features that only vibrate, such as bond lengths. A CV that uses them can blow up a biased run.</summary>
    public bool KeepStiff { get; init; }

    /// <summary>The widths of a network's hidden layers. With none it is linear.</summary>
    public IReadOnlyList<int> Hidden { get; init; } = [100, 100];

    /// <summary><c>vamp-2</c>, <c>vamp-r</c> or <c>timescales</c> (their sum).</summary>
    public string Loss { get; init; } = "vamp-2";

    /// <summary>The r of the loss <c>vamp-r</c>.</summary>
    public double VampExponent { get; init; } = 1;

    /// <summary>The weight of the KL divergence in <c>vae</c> and <c>vde</c>.</summary>
    public double Beta { get; init; } = 0.01;

    /// <summary><c>gaussian</c>, <c>polynomial</c> or <c>sigmoid</c>.</summary>
    public string Kernel { get; init; } = "gaussian";

    /// <summary>How many landmarks a kernel has. By default up to 200 for <c>ktica</c>, and 500 for <c>kpca</c>.</summary>
    public int? Landmarks { get; init; }

    /// <summary>The kernel's width, in standard deviations of the features.</summary>
    public double? Bandwidth { get; init; }

    /// <summary>For a classifier: the state of each input file. By default each file is a state of its own.</summary>
    public IReadOnlyList<string> Labels { get; init; } = [];

    /// <summary>The C of <c>svm</c>: a lower one gives a wider margin.</summary>
    public double Cost { get; init; } = 1;

    /// <summary>For biased runs: <c>pairs</c> weights each pair by its first frame, and <c>time</c> pairs frames in rescaled time.</summary>
    public string Reweight { get; init; } = "pairs";

    /// <summary>The most passes over the training pairs. By default, as many as the validation score gains from.</summary>
    public int? Epochs { get; init; }

    /// <summary>Pairs in a batch. By default it follows the amount of data.</summary>
    public int? BatchSize { get; init; }

    /// <summary>Adam's first rate, which falls whenever the validation score stalls.</summary>
    public double LearningRate { get; init; } = 0.003;

    /// <summary>Gaussian noise on a network's inputs in training, in standard deviations. By default the validation score chooses it.</summary>
    public double? InputNoise { get; init; }

    /// <summary>The same seed, thread count and kind of processor give the same model.</summary>
    public int Seed { get; init; }

    /// <summary>How many threads train.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary><c>auto</c>, <c>cpu</c> or <c>cuda</c>.</summary>
    public string Device { get; init; } = "auto";

    /// <summary>A file in which <see cref="Trainer"/> keeps a network's state as it trains. If it exists, training goes on from it. It is the caller's to delete.</summary>
    public string? Checkpoint { get; init; }

    /// <summary>Checks all that can be checked without the data, so that a mistake shows before any file is read.</summary>
    /// <exception cref="InputException">A setting is out of range or unknown.</exception>
    internal void Validate()
    {
        string? problem = this switch
        {
            { Lag.Value: <= 0 } => "--lag must be above zero.",
            { Cvs: < 1 or > 1000 } => $"--cvs must be from 1 to 1000, not {Cvs}.",
            _ when Hidden.Count > 100 || Hidden.Any(width => width is < 1 or > 10_000) =>
                "--hidden takes up to 100 widths from 1 to 10000.",
            { VampExponent: not (>= 1 and <= 1000) } => $"--vamp-exponent must be from 1 to 1000, not {VampExponent}.",
            { Beta: not (>= 0 and <= 1e6) } => $"--beta must be from 0 to 1e6, not {Beta}.",
            { Cost: not (>= 1e-9 and <= 1e9) } => $"--cost must be from 1e-9 to 1e9, not {Cost}.",
            { Landmarks: < 2 or > 100_000 } => $"--landmarks must be from 2 to 100000, not {Landmarks}.",
            { Bandwidth: not (null or (>= 1e-4 and <= 1e4)) } => $"--bandwidth must be from 0.0001 to 10000, not {Bandwidth}.",
            { Method: "msm" or "hde-msm" } =>
                $"--method {Method} gives timescales but no function to export. Use 'deepcv compare --methods {Method}'.",
            { Epochs: < 1 } => $"--epochs must be 1 or more, not {Epochs}.",
            { BatchSize: { } size } when size < 4 * (Cvs ?? Kinetics.Pilot.MostCvs) =>
                $"--batch-size {size} is too small to estimate the CVs' covariance. Use hundreds or thousands.",
            { LearningRate: not (> 0 and <= double.MaxValue) } => $"--learning-rate must be above zero, not {LearningRate}.",
            { InputNoise: not (null or (>= 0 and <= 100)) } => $"--input-noise must be from 0 to 100, not {InputNoise}.",
            { Threads: < 1 or > 4096 } => $"--threads must be from 1 to 4096, not {Threads}.",
            _ => Unknown("--method", Method, Trainer.Methods)
                ?? Unknown("--loss", Loss, ["vamp-2", "vamp-r", "timescales"])
                ?? Unknown("--kernel", Kernel, Methods.LandmarkKernel.Names)
                ?? Unknown("--reweight", Reweight, ["pairs", "time"])
                ?? Unknown("--device", Device, ["auto", "cpu", "cuda"]),
        };
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }

    internal static string? Unknown(string flag, string value, IReadOnlyCollection<string> choices) =>
        choices.Contains(value) ? null : $"{flag} {Wording.Quote(value)} is not known. {Wording.Suggest(value, choices)}";
}
