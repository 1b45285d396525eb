namespace DeepCV.Storage;

/// <summary>What a <see cref="FrameStore"/> may use.</summary>
internal sealed record StoreOptions
{
    /// <summary>Leaves room for libtorch and the user's other work on a laptop.</summary>
    public const long DefaultMemory = 2_000_000_000;

    /// <summary>From about so many features, the work on them takes much of the usual budget, however few the frames.</summary>
    public const int VeryManyFeatures = 8000;

    /// <summary>Measured for the default network: its weights, trials, checkpoint and linear start.</summary>
    private const double BytesForWorkOnFeature = 120e3;

    /// <summary>Of the budget, what the frames always get.</summary>
    private const double LeastShareOfFrames = 0.25;

    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>In bytes.</summary>
    public long Memory { get; init; } = DefaultMemory;

    /// <summary>The folder for files, in place of a temporary one.</summary>
    public string? Cache { get; init; }

    public Ranks Ranks { get; init; } = Ranks.Alone;

    /// <summary>How many features there are.</summary>
    public int Width { get; init; }

    /// <summary>What the work on very many features leaves of the budget.</summary>
    public long MemoryForFrames => (long)Math.Max(LeastShareOfFrames * Memory, Memory - (LeastMemory(Width) * (1 - LeastShareOfFrames)));

    /// <summary>The smallest budget that a network on so many features keeps to; 0 unless they are very many.</summary>
    public static double LeastMemory(int width) => width < VeryManyFeatures ? 0 : BytesForWorkOnFeature * width / (1 - LeastShareOfFrames);
}
