using System.Numerics;

namespace DeepCV;

/// <summary>
/// xoshiro256** (Blackman and Vigna), whose numbers no update of .NET changes. Math.NET's gives the same, but cannot be made on a
/// system without OpenSSL. It is for one thread.
/// </summary>
internal sealed class SeededRandom : Random
{
    public const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    private ulong _a,
        _b,
        _c,
        _d;

    public SeededRandom(int seed)
        : base(seed)
    {
        ulong Word(ulong index) => SplitMix((ulong)seed + (index * GoldenGamma));
        (_a, _b, _c, _d) = (Word(1), Word(2), Word(3), Word(4));
    }

    /// <summary>The finaliser of SplitMix64.</summary>
    public static ulong SplitMix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    public override int Next()
    {
        int low = (int)(NextBits() & int.MaxValue);
        return low < int.MaxValue ? low : Next();
    }

    public override int Next(int maxValue) => maxValue == int.MaxValue ? Next() : Next(0, maxValue);

    public override int Next(int minValue, int maxValue)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(minValue, maxValue);
        var count = (ulong)((long)maxValue - minValue);

        // The fewest high bits that can reach the count, drawn again while they overshoot.
        ulong drawn = count == 1 ? 0 : count;
        while (drawn >= count)
        {
            drawn = NextBits() >> BitOperations.LeadingZeroCount(count - 1);
        }

        return (int)(minValue + (long)drawn);
    }

    public override double NextDouble() => Sample();

    public override void NextBytes(byte[] buffer) => NextBytes(buffer.AsSpan());

    protected override double Sample() => (NextBits() >> 11) * (1.0 / (1L << 53));

    private ulong NextBits()
    {
        ulong bits = BitOperations.RotateLeft(_b * 5, 7) * 9;
        (ulong c, ulong d) = (_c ^ _a, _d ^ _b);
        (_a, _b, _c, _d) = (_a ^ d, _b ^ c, c ^ (_b << 17), BitOperations.RotateLeft(d, 45));
        return bits;
    }
}
