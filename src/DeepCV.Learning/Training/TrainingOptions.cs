using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Training;

namespace DeepCV.Learning;

/// <summary>What to train, and how. What is left null is chosen from the data.</summary>
public sealed record TrainingOptions
{
    private const int MostCvs = 1000,
        MostThreads = 4096;

    /// <summary>A batch with fewer pairs for each CV has a covariance that is near singular.</summary>
    private const int PairsPerCv = 4;

    /// <summary>The time between the two frames of a pair.</summary>
    public Duration? Lag { get; init; }

    /// <summary>One of <see cref="Trainer.Methods"/>.</summary>
    public string Method { get; init; } = "hde";

    /// <summary>How many CVs to learn.</summary>
    public int? Cvs { get; init; }

    /// <summary>
    /// Keeps a molecule's features that only vibrate, such as bond lengths. A CV that uses them can blow up a biased run.
    /// </summary>
    public bool KeepStiff { get; init; }

    /// <summary>For a classifier: the state of each input file, or <c>-</c> for none. By default each file is a state of its own.</summary>
    public IReadOnlyList<string> Labels { get; init; } = [];

    /// <summary>In place of those, states such as <c>bound: d &lt; 0.5</c>. A frame that meets no condition is of no state.</summary>
    public IReadOnlyList<string> Conditions { get; init; } = [];

    /// <summary>
    /// For biased runs: <c>pairs</c> weights each pair by its first frame, and <c>time</c> pairs frames in rescaled time.
    /// For unbiased runs that start out of equilibrium: <c>koopman</c>.
    /// </summary>
    public string Reweight { get; init; } = "pairs";

    /// <summary>The same seed, thread count and kind of processor give the same model.</summary>
    public int Seed { get; init; }

    /// <summary>How many threads train.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary><c>auto</c>, <c>cpu</c> or <c>cuda</c>.</summary>
    public string Device { get; init; } = "auto";

    /// <summary>
    /// A file in which <see cref="Trainer"/> keeps a network's state as it trains. If it exists, training goes on from it.
    /// It is the caller's to delete.
    /// </summary>
    public string? Checkpoint { get; init; }

    /// <summary>The widths of a network's hidden layers. With none it is linear.</summary>
    public IReadOnlyList<int> Hidden
    {
        get => Get<NetworkOptions>().Hidden;
        init => OfMethods = OfMethods.With(Get<NetworkOptions>() with { Hidden = value });
    }

    /// <summary>The most passes over the training pairs. By default, as many as the validation score gains from.</summary>
    public int? Epochs
    {
        get => Get<NetworkOptions>().Epochs;
        init => OfMethods = OfMethods.With(Get<NetworkOptions>() with { Epochs = value });
    }

    /// <summary>Pairs in a batch. By default it follows the amount of data.</summary>
    public int? BatchSize
    {
        get => Get<NetworkOptions>().BatchSize;
        init => OfMethods = OfMethods.With(Get<NetworkOptions>() with { BatchSize = value });
    }

    /// <summary>Adam's first rate, which falls whenever the validation score stalls.</summary>
    public double LearningRate
    {
        get => Get<NetworkOptions>().LearningRate ?? (Hde.Method.Names.Contains(Method) ? Pace.OfHde : Pace.FromRandom).LearningRate;
        init => OfMethods = OfMethods.With(Get<NetworkOptions>() with { LearningRate = value });
    }

    /// <summary>Gaussian noise on a network's inputs in training, in standard deviations. By default validation chooses it.</summary>
    public double? InputNoise
    {
        get => Get<NetworkOptions>().InputNoise;
        init => OfMethods = OfMethods.With(Get<NetworkOptions>() with { InputNoise = value });
    }

    /// <summary>Short for <see cref="VampOptions.Loss"/>.</summary>
    public string Loss
    {
        get => Get<VampOptions>().Loss;
        init => OfMethods = OfMethods.With(Get<VampOptions>() with { Loss = value });
    }

    /// <summary>Short for <see cref="VampOptions.VampExponent"/>.</summary>
    public double VampExponent
    {
        get => Get<VampOptions>().VampExponent;
        init => OfMethods = OfMethods.With(Get<VampOptions>() with { VampExponent = value });
    }

    /// <summary>Short for <see cref="VariationalOptions.Beta"/>.</summary>
    public double Beta
    {
        get => Get<VariationalOptions>().Beta;
        init => OfMethods = OfMethods.With(Get<VariationalOptions>() with { Beta = value });
    }

    /// <summary>Short for <see cref="KernelOptions.Kernel"/>.</summary>
    public string Kernel
    {
        get => Get<KernelOptions>().Kernel;
        init => OfMethods = OfMethods.With(Get<KernelOptions>() with { Kernel = value });
    }

    /// <summary>Short for <see cref="KernelOptions.Landmarks"/>.</summary>
    public int? Landmarks
    {
        get => Get<KernelOptions>().Landmarks;
        init => OfMethods = OfMethods.With(Get<KernelOptions>() with { Landmarks = value });
    }

    /// <summary>Short for <see cref="KernelOptions.Bandwidth"/>.</summary>
    public double? Bandwidth
    {
        get => Get<KernelOptions>().Bandwidth;
        init => OfMethods = OfMethods.With(Get<KernelOptions>() with { Bandwidth = value });
    }

    /// <summary>Short for <see cref="SvmOptions.Cost"/>.</summary>
    public double Cost
    {
        get => Get<SvmOptions>().Cost;
        init => OfMethods = OfMethods.With(Get<SvmOptions>() with { Cost = value });
    }

    internal MethodOptionSet OfMethods { get; private init; } = MethodOptionSet.Defaults;

    /// <inheritdoc cref="RunContext.ForcesEager"/>
    internal bool ForcesEager { get; init; }

    /// <summary>A copy with a method's own options, such as <c>new SvmOptions { Cost = 2 }</c>, in place of any of that type.</summary>
    public TrainingOptions With(MethodOptions options) => this with { OfMethods = OfMethods.With(options) };

    /// <summary>Checks all that can be checked without the data, so that a mistake shows before any file is read.</summary>
    /// <exception cref="InputException">A setting is out of range or unknown.</exception>
    internal void Validate()
    {
        if (Lag?.Value <= 0)
        {
            throw new InputException("`Lag` must be above zero.");
        }

        if (Method is "msm" or "hde-msm")
        {
            throw new InputException(
                $"`Method` {Method} gives timescales but no function to export. Use `Comparison.Run` with `Methods` {Method}."
            );
        }

        Option.RequireWithin(nameof(Cvs), Cvs, 1, MostCvs);
        Option.RequireWithin(nameof(Threads), Threads, 1, MostThreads);
        Option.RequireKnown(nameof(Method), Method, Trainer.Methods);
        Option.RequireKnown(nameof(Reweight), Reweight, ["pairs", "time", Koopman.Name]);
        Option.RequireKnown(nameof(Device), Device, ["auto", "cpu", "cuda"]);
        OfMethods.Validate();
        if (BatchSize < PairsPerCv * (Cvs ?? CvCount.MostAutomatic))
        {
            throw new InputException($"`BatchSize` {BatchSize} is too small to estimate the CVs' covariance. Use hundreds or thousands.");
        }
    }

    internal RunContext ContextFor(FeatureData data, RunLog? log, CancellationToken cancellation) =>
        new(Threads, Seed, log ?? new RunLog(), cancellation)
        {
            Device = Device,
            ForcesEager = ForcesEager,
            Ranks = data.Values.Ranks,
            PlaceOnMachine = data.Values.Ranks.PlaceOnMachine,
        };

    internal Dataset DatasetOf(FeatureData data, RunLog log, CancellationToken cancellation = default) =>
        new(Koopman.IfAsked(data, this, log, cancellation), KeepStiff, log) { RescalesTime = Reweight == "time" };

    private T Get<T>()
        where T : MethodOptions, new() => OfMethods.Get<T>();
}
