using MathNet.Numerics.Random;

namespace DeepCV.Learning.Runtime;

/// <summary>Each part of the work draws from a generator of its own, so that skipping one changes no other.</summary>
internal static class Seeds
{
    public static Random Generator(int seed) => new Xoshiro256StarStar(seed, threadSafe: false);

    /// <summary>A seed for one of many parts that share a seed: the finaliser of SplitMix64.</summary>
    public static int Mix(int seed, long part)
    {
        ulong bits = ((ulong)(uint)seed << 32) + ((ulong)part * 0x9E3779B97F4A7C15);
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return (int)(bits >> 33);
    }
}
