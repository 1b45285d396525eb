using System.Buffers;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>The definitions of features: functions of a frame with exact gradients.</summary>
public sealed class FeatureSet
{
    private readonly FeatureGroup[] _groups;
    private IReadOnlyList<string>? _names;

    internal FeatureSet(Inputs inputs, IEnumerable<FeatureGroup> groups)
    {
        Inputs = inputs;
        _groups = [.. groups];
        Count = _groups.Sum(group => group.Count());
        Whole = new WholeMolecules((inputs as AtomInputs)?.Links ?? [], inputs.Indices().Length);
    }

    /// <summary>The number of features.</summary>
    public int Count { get; }

    /// <summary>Each feature's name, ending in its unit where it has one.</summary>
    public IReadOnlyList<string> Names => _names ??= NameAll();

    internal Inputs Inputs { get; }

    internal WholeMolecules Whole { get; }

    /// <summary>The texts that defined them; none for the features of a stored model.</summary>
    internal IReadOnlyList<string> Specs { get; private init; } = [];

    internal IReadOnlyList<FeatureGroup> Groups => _groups;

    /// <summary>
    /// Defines features from texts such as <c>distances:heavy</c>. With none, they are chosen to suit the molecule, and a table gives
    /// its columns.
    /// </summary>
    /// <exception cref="InputException">A text is wrong, or matches nothing.</exception>
    public static FeatureSet Create(TrajectorySet trajectories, IEnumerable<string> specs, RunLog? log = null)
    {
        log ??= new RunLog();
        return Extend(null, trajectories, specs.ToList() is [_, ..] texts ? texts : DefaultFeatures.For(trajectories, log), log);
    }

    /// <summary>The same, but with no texts they are chosen to be biased along.</summary>
    internal static FeatureSet ForBiasing(TrajectorySet trajectories, IReadOnlyList<string> specs, RunLog log) =>
        Create(trajectories, specs.Count > 0 ? specs : DefaultFeatures.For(trajectories, log, isForBiasing: true), log);

    /// <summary>These features, which were found in the trajectories, and some more.</summary>
    internal FeatureSet With(TrajectorySet trajectories, List<string> specs, RunLog log) => Extend(this, trajectories, specs, log);

    private static FeatureSet Extend(FeatureSet? existing, TrajectorySet trajectories, List<string> texts, RunLog log)
    {
        var context = FeatureContext.Of(trajectories, existing?.Inputs.Indices() ?? [], log);
        List<FeatureGroup> groups = texts.ConvertAll(text => FeatureSpec.Build(text, context));
        FeatureGroup[] all = [.. existing?.Groups ?? [], .. groups];
        Inputs inputs = context.ToInputs(all, isPeriodic: existing?.Inputs.UsesCell() ?? trajectories.Options.Periodic);
        var features = new FeatureSet(inputs, all) { Specs = texts };
        if (features.Count > Limits.Features)
        {
            throw new InputException($"{features.Count:N0} features are over the limit of {Limits.Features:N0}. Select fewer atoms.");
        }

        IEnumerable<string> counts = texts.Zip(groups, (text, group) => $"{group.Count():N0} from {Wording.Quote(text)}");
        string columns = inputs is ColumnInputs ? $" ({Wording.OneLine(Wording.List(features.Names))})" : "";
        log.Note($"Features: {string.Join("; ", counts)}{columns}.");
        return features;
    }

    /// <summary>Streams the features of every frame into a .npy, .csv or PLUMED .dat file.</summary>
    public void WriteTable(
        TrajectorySet trajectories,
        string path,
        bool overwrite = false,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        log ??= new RunLog();
        FeatureSet features = FindIn(trajectories, log);
        using var output = new OutputFiles(overwrite);
        var table = new TableWriter(output, path, Names, trajectories.FrameCount, trajectories.HasClock);
        FrameStream.Map(
            trajectories,
            features.Inputs,
            Count,
            () => features.Evaluate,
            (chunk, rows) => table.Write(chunk.Run, chunk.StartTime, chunk.TimeStep, rows),
            log,
            cancellation
        );
        output.Commit();
    }

    internal FeatureSet FindIn(TrajectorySet trajectories, RunLog log)
    {
        foreach (Topology topology in trajectories.Topology is { } first ? trajectories.OtherTopologies.Prepend(first) : [])
        {
            RequireSameSurroundings(topology);
        }

        return new(Inputs.FindIn(trajectories, log), _groups);
    }

    internal void RequireSameSurroundings(Topology topology) => Array.ForEach(_groups, group => group.RequireSameSurroundings(topology));

    internal void Evaluate(in Frame frame, Span<double> values)
    {
        double[]? room = RoomToMakeWhole(frame);
        Frame whole = room is null ? frame : Whole.MakeWhole(frame, room);
        foreach (FeatureGroup group in _groups)
        {
            group.Evaluate(whole, values[..group.Count()]);
            values = values[group.Count()..];
        }

        Release(room);
    }

    /// <summary>Adds Σ weights[i] ∂feature[i]/∂input to <paramref name="gradient"/>.</summary>
    internal void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        double[]? room = RoomToMakeWhole(frame);
        Frame whole = room is null ? frame : Whole.MakeWhole(frame, room);
        foreach (FeatureGroup group in _groups)
        {
            group.AddGradient(whole, weights[..group.Count()], gradient);
            weights = weights[group.Count()..];
        }

        Release(room);
    }

    /// <summary>The features at these ascending positions.</summary>
    internal FeatureSet Keep(IReadOnlyList<int> features)
    {
        List<FeatureGroup> groups = [];
        int start = 0;
        foreach (FeatureGroup group in _groups)
        {
            int[] kept = [.. features.Select(feature => feature - start).Where(feature => feature >= 0 && feature < group.Count())];
            if (kept.Length > 0)
            {
                groups.Add(group.Keep(kept));
            }

            start += group.Count();
        }

        return new FeatureSet(Inputs, groups);
    }

    private static void Release(double[]? room)
    {
        if (room is not null)
        {
            ArrayPool<double>.Shared.Return(room);
        }
    }

    private double[]? RoomToMakeWhole(in Frame frame) =>
        Whole.Links.Length > 0 && frame.Cell is not null ? ArrayPool<double>.Shared.Rent(frame.Values.Length) : null;

    private string[] NameAll()
    {
        string[] labels = Inputs.Labels();
        HashSet<string> taken = [];
        return
        [
            .. _groups
                .SelectMany(group => Enumerable.Range(0, group.Count()).Select(feature => group.Name(feature, labels)))
                .Select((name, feature) => taken.Add(name) ? name : $"{name}@{feature}"),
        ];
    }
}
