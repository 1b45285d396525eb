using DeepCV.Geometry;
using DeepCV.Storage;

namespace DeepCV.Trajectories;

/// <summary>How to read a set of trajectories or tables.</summary>
public sealed record ReadOptions
{
    /// <summary>The file that names the atoms. By default the first trajectory, where its format names them.</summary>
    public string? Topology { get; init; }

    /// <summary>In place of <see cref="Topology"/>, one for each file in order. Features are defined on the first.</summary>
    public IReadOnlyList<string> Topologies { get; init; } = [];

    /// <summary>A GROMACS .ndx file, whose groups selections can then name.</summary>
    public string? Index { get; init; }

    /// <summary>
    /// The structure that positions are superposed on and RMSD is measured from. By default the topology's, or else the first frame.
    /// </summary>
    public string? Reference { get; init; }

    /// <summary>Keeps every so-manyth frame.</summary>
    public int Stride { get; init; } = 1;

    /// <summary>The time between frames of the files, in place of what the files say.</summary>
    public double? TimeStepPs { get; init; }

    /// <summary>The first time, or frame from 0, to use in each file.</summary>
    public Duration? Begin { get; init; }

    /// <summary>The last time, or frame from 0, to use in each file.</summary>
    public Duration? End { get; init; }

    /// <summary>Whether new features heed the cell: whole molecules, and the minimum image between them.</summary>
    public bool Periodic { get; init; } = true;

    /// <summary>The bias of the runs, which gives the frames their weights.</summary>
    public Bias? Bias { get; init; }

    /// <summary>For a classifier on tables: the column that numbers each row's state. It is then no feature.</summary>
    public string? LabelColumn { get; init; }

    /// <summary>How many threads decode frames and compute on them.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>The bytes of memory that features may take. Those over a quarter of it are read from a file.</summary>
    public long Memory { get; init; } = StoreOptions.DefaultMemory;

    /// <summary>A folder that keeps features for later calls. Without it they go to a temporary file, if they need one.</summary>
    public string? Cache { get; init; }

    /// <summary>The cell of every frame, in place of what the files say.</summary>
    public UnitCell? Cell { get; init; }

    /// <summary>Whether the runs swap their frames with other replicas; null to tell that from the frames.</summary>
    public bool? ReplicaExchange { get; init; }

    /// <summary>In place of a file, one that has been read.</summary>
    internal Topology? KnownTopology { get; init; }

    internal Ranks Ranks { get; init; } = Ranks.Alone;

    internal StoreOptions ForStore() =>
        new()
        {
            Threads = Threads,
            Memory = Memory,
            Cache = Cache,
            Ranks = Ranks,
        };
}
