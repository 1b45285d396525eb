namespace DeepCV.Storage;

/// <summary>What a <see cref="FrameStore"/> may use.</summary>
internal sealed record StoreOptions
{
    /// <summary>Leaves room for libtorch and the user's other work on a laptop.</summary>
    public const long DefaultMemory = 2_000_000_000;

    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>In bytes.</summary>
    public long Memory { get; init; } = DefaultMemory;

    /// <summary>The folder for files, in place of a temporary one.</summary>
    public string? Cache { get; init; }

    public Ranks Ranks { get; init; } = Ranks.Alone;
}
