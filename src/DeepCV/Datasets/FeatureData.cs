using System.Numerics;
using DeepCV.Models;
using DeepCV.Storage;
using DeepCV.Trajectories;
using DeepCV.Weighting;

namespace DeepCV.Features;

/// <summary>The features of every frame, in memory or on disk, ready to train on.</summary>
public sealed class FeatureData
{
    private readonly Lazy<string?> _swaps;

    private FeatureData(
        TrajectorySet source,
        FeatureSet features,
        CvModel? basis,
        FrameMatrix values,
        double[] origin,
        FrameWeights? weighting,
        Spread[] spreads
    )
    {
        Source = source;
        Features = features;
        Basis = basis;
        Values = values;
        Origin = origin;
        Weighting = weighting;
        Spreads = spreads;
        Runs = [.. source.RowsOfRuns()];
        _swaps = new(() => Swaps.SignIn(this));
    }

    /// <summary>The definitions of the features.</summary>
    public FeatureSet Features { get; }

    /// <summary>The number of rows, over all runs.</summary>
    public int FrameCount => Values.Rows;

    internal TrajectorySet Source { get; }

    /// <summary>The model whose CVs are the columns, if they are not the features themselves.</summary>
    internal CvModel? Basis { get; }

    internal int Width => Values.Width;

    internal IReadOnlyList<string> Names => Basis?.CvNames ?? Features.Names;

    /// <summary>Null where all frames count alike.</summary>
    internal FrameWeights? Weighting { get; }

    /// <summary>Of each frame, with a mean of 1.</summary>
    internal double[]? Weights => Weighting?.Values;

    /// <summary>Whether a bias has changed the runs' rates.</summary>
    internal bool IsBiased => Weighting is { Kind: not Weighing.Koopman };

    /// <summary>What shows that the runs swap their frames, where the caller has not said whether they do.</summary>
    internal string? SignOfSwaps => IsBiased || Source.Options.ReplicaExchange is not null ? null : _swaps.Value;

    /// <summary>Whether the runs move as the system itself does, so that their times and rates are its own.</summary>
    internal bool HasOwnRates => !IsBiased && Source.Options.ReplicaExchange != true && SignOfSwaps is null;

    /// <summary>The columns less <see cref="Origin"/>: float32 would otherwise lose a small variation on a large value.</summary>
    internal FrameMatrix Values { get; }

    /// <summary>The first frame's features, or zeros for a <see cref="MappedArray"/>.</summary>
    internal double[] Origin { get; }

    internal Spread[] Spreads { get; }

    /// <summary>The rows of each run.</summary>
    internal IReadOnlyList<Range> Runs { get; }

    /// <summary>When the file of a <see cref="MappedArray"/> was written; null for other data.</summary>
    private DateTime? MappedVersion { get; init; }

    /// <summary>Reads every frame and computes its features.</summary>
    /// <exception cref="InputException">A frame is damaged or not finite, or there is no room for the features.</exception>
    public static FeatureData Compute(
        TrajectorySet trajectories,
        FeatureSet features,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        log ??= new RunLog();
        features = features.FindIn(trajectories, log);
        return Compute(trajectories, features, null, () => features.Evaluate, log, cancellation);
    }

    /// <summary>Reads every frame and computes a model's CVs to stand in for features. What is trained on them includes it.</summary>
    /// <exception cref="InputException">A frame is damaged or not finite, or the frames do not fit the model.</exception>
    public static FeatureData Compute(
        TrajectorySet trajectories,
        CvModel model,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        log ??= new RunLog();
        model = model.FindIn(trajectories, log);
        return Compute(trajectories, model.Features, model, () => new ModelEvaluator(model).Evaluate, log, cancellation);
    }

    /// <summary>Takes features that are already in memory. The result is that of the same numbers read from .npy files.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="runs">An array for each independent run: a row for each frame, a column for each feature. They are copied.</param>
    /// <param name="names">A different name for each column; by default c0, c1, ... Every column is a feature, whatever its name.</param>
    /// <param name="timeStepPs">The time between rows. Without it, time is counted in frames.</param>
    /// <param name="log">Receives notes and progress.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="InputException">There is no run, the widths or the names do not fit, or a value is not finite.</exception>
    public static FeatureData FromArrays<T>(
        IEnumerable<T[,]> runs,
        IEnumerable<string>? names = null,
        double? timeStepPs = null,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
        where T : IBinaryFloatingPointIeee754<T>
    {
        log ??= new RunLog();
        TrajectorySet arrays = ArrayRuns.Open(runs, names, timeStepPs, log, cancellation);
        return Compute(arrays, FeatureSet.Create(arrays, [], log), log, cancellation);
    }

    /// <summary>This, or where the runs have different steps, the frames of a step that they share.</summary>
    internal FeatureData AtCommonStep(RunLog log, CancellationToken cancellation) =>
        CommonStep.Thinned(Source, log) is var thinned && thinned == Source ? this : Of(thinned, cancellation);

    /// <summary>The same columns of other frames.</summary>
    internal FeatureData Of(TrajectorySet frames, CancellationToken cancellation) =>
        Basis is null ? Compute(frames, Features, null, cancellation) : Compute(frames, Basis, null, cancellation);

    internal FeatureData With(FrameMatrix values) => new(Source, Features, Basis, values, Origin, Weighting, values.Spreads());

    internal FeatureData With(FrameWeights weighting) =>
        new(Source, Features, Basis, Values, Origin, weighting, Spreads) { MappedVersion = MappedVersion };

    /// <summary>A copy with only the features at these ascending positions.</summary>
    internal FeatureData Keep(int[] features) =>
        new(
            Source,
            Features.Keep(features),
            Basis,
            Values.Keep(features),
            Array.ConvertAll(features, feature => Origin[feature]),
            Weighting,
            Array.ConvertAll(features, feature => Spreads[feature])
        );

    /// <summary>A copy of the values with their origin added back.</summary>
    internal FrameMatrix Unshifted() => (AffineLayer.Identity(Width) with { Bias = Origin }).Apply(Values, Source.Options.Threads);

    /// <summary>The model for layers that start from the stored values.</summary>
    internal CvModel ModelOf(IReadOnlyList<Layer> layers, TrainingRecord training)
    {
        if (MappedVersion is { } version && File.Exists(Source.First.Path) && File.GetLastWriteTimeUtc(Source.First.Path) != version)
        {
            throw new InputException(
                $"{Source.First.Path} was changed while it was being read in place. Train again, or give `Cache` to work on a copy."
            );
        }

        Layer[] all = [.. Basis?.Layers ?? [], layers[0].AfterSubtracting(Origin), .. layers.Skip(1)];
        List<Layer> merged = [];
        foreach (Layer layer in all)
        {
            if (layer is AffineLayer next && merged is [.., AffineLayer before])
            {
                merged[^1] = before.Then(next);
            }
            else
            {
                merged.Add(layer);
            }
        }

        return new CvModel(Features, merged, training, ReferenceFrame.From(Source, Features.Inputs));
    }

    private static FeatureData Compute(
        TrajectorySet trajectories,
        FeatureSet features,
        CvModel? basis,
        Func<FrameFunction> createFunction,
        RunLog log,
        CancellationToken cancellation
    )
    {
        int width = basis?.CvCount ?? features.Count;
        RequireCountableFrames(trajectories, width);
        FrameWeights? weights = BiasWeights.Read(trajectories, new FrameSignals(features.Inputs, width, createFunction), log, cancellation);
        var rows = new ShiftedRows(trajectories, features.Inputs, width, createFunction, log, cancellation);

        var store = new FrameStore(trajectories.Options.ForStore() with { Width = width }, log);
        FrameMatrix values;
        Spread[] spreads;
        double[] origin = rows.Origin;
        DateTime? version = null;
        if (
            basis is null
            && trajectories.Options.Cache is null
            && MappedArray.TryOpen(trajectories, features, store, log, cancellation) is { } mapped
        )
        {
            (values, spreads, origin, version) = (mapped.Values, mapped.Spreads, new double[width], mapped.Version);
        }
        else if (trajectories.Options.Cache is null)
        {
            values = store.Build((int)trajectories.FrameCount, width, rows.Write);
            NoteIfOnDisk(values, store, log);
            spreads = values.Spreads();
        }
        else
        {
            string definition = ModelFile.Definition(features, basis?.Layers ?? []);
            (values, spreads) = new FeatureCache(store, trajectories, definition, width, log).ReadOrCompute(rows.Write);
        }

        var data = new FeatureData(trajectories, features, basis, values, origin, weights, spreads) { MappedVersion = version };
        int overflowed = Array.FindIndex(spreads, spread => !double.IsFinite(spread.Deviation));
        if (overflowed >= 0)
        {
            throw new InputException(
                $"Feature {Wording.Quote(data.Names[overflowed])} varies by over 1e38, too much to train on. Rescale it."
            );
        }

        return data;
    }

    /// <summary>Rows are numbered by an int, and alike on all ranks.</summary>
    private static void RequireCountableFrames(TrajectorySet trajectories, int width)
    {
        if (trajectories.FrameCount > Array.MaxLength)
        {
            throw new InputException($"{trajectories.FrameCount:N0} frames are too many. Use fewer with `Stride`.");
        }

        string shape = string.Join(' ', trajectories.Runs.Select(entry => entry.Run.Count).Append(width));
        if (!trajectories.Options.Ranks.AgreeOn(shape))
        {
            throw new InputException(
                "The ranks found different numbers of frames in the same files. If one is still being written, give `End`."
            );
        }
    }

    private static void NoteIfOnDisk(FrameMatrix values, FrameStore store, RunLog log)
    {
        if (values.ResidentRows < values.Rows)
        {
            string size = Wording.Bytes((double)sizeof(float) * values.Rows * values.Width);
            log.Note(
                $"The features, {size}, are read from a temporary file in {store.Folder}. `Cache` FOLDER keeps them for later commands."
            );
        }
    }
}
