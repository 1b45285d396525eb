using DeepCV.Geometry;

namespace DeepCV.Trajectories.Formats;

/// <summary>All that a file with one frame holds, in nm and ps.</summary>
internal sealed record Snapshot(Vec3[] Positions, (Vec3 A, Vec3 B, Vec3 C) Cell)
{
    public double Time { get; init; } = double.NaN;

    public Topology? Topology { get; init; }

    /// <summary>Whether its lengths may be in reduced units.</summary>
    public bool MayBeReduced { get; init; }
}

/// <summary>A format with one frame, which is read at once.</summary>
internal sealed class SnapshotReader(string path, Func<string, Snapshot> read) : FrameReader(path)
{
    private Snapshot _snapshot = null!;

    protected override bool MayHaveReducedUnits => _snapshot.MayBeReduced;

    /// <summary>With its frame, so that the file is read once.</summary>
    public static Topology ReadTopology(string path, Func<string, Snapshot> read)
    {
        Snapshot snapshot = read(path);
        snapshot.Topology!.ReadOwnStructure = () => Open(new SnapshotReader(path, _ => snapshot)).ReadStructure(0);
        return snapshot.Topology;
    }

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        for (int i = 0; i < items.Length; i++)
        {
            Frame.AsVectors(values)[i] = _snapshot.Positions[items[i]];
        }

        return CellOf(_snapshot.Cell);
    }

    public override void Dispose() { }

    protected override void ReadHeader()
    {
        _snapshot = read(Path);
        (AtomCount, Time) = (_snapshot.Positions.Length, _snapshot.Time);
    }

    protected override bool Advance() => Index == 0;
}
