using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>A cheap look at how much each feature, taken alone, remembers after one lag.</summary>
internal static class Slowness
{
    private const int MostPairs = 100_000;

    /// <summary>For each feature, the larger autocorrelation of the feature and of its distance from its mean.</summary>
    /// <remarks>The second sees a feature whose size is slow and whose sign is fast.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] OfFeatures(FrameMatrix values, Spread[] spreads, PairList pairs)
    {
        Autocorrelation[] plain = new Autocorrelation[spreads.Length],
            folded = new Autocorrelation[spreads.Length];
        foreach (Pair pair in pairs.Thin(MostPairs))
        {
            ReadOnlySpan<float> first = values[pair.First],
                second = values[pair.Second];
            for (int i = 0; i < spreads.Length; i++)
            {
                (double a, double b) = (first[i] - spreads[i].Mean, second[i] - spreads[i].Mean);
                plain[i].Add(a, b, pair.Weight);
                folded[i].Add(Math.Abs(a), Math.Abs(b), pair.Weight);
            }
        }

        return [.. plain.Zip(folded, (a, b) => Math.Max(Math.Abs(a.Value), b.Value))];
    }

    /// <summary>An autocorrelation that white noise does not reach on so many pairs.</summary>
    public static double NoiseLevel(int pairs) => 4.5 / Math.Sqrt(Math.Min(pairs, MostPairs));
}
