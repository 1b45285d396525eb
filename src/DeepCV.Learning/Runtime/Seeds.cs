namespace DeepCV.Learning.Runtime;

/// <summary>Each part of the work draws from a generator of its own, so that skipping one changes no other.</summary>
internal static class Seeds
{
    public static Random Generator(int seed) => new SeededRandom(seed);

    /// <summary>A seed for one of many parts that share a seed.</summary>
    public static int Mix(int seed, long part) =>
        (int)(SeededRandom.SplitMix(((ulong)(uint)seed << 32) + ((ulong)part * SeededRandom.GoldenGamma)) >> 33);
}
