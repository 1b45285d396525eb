using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>A cheap look at how much each feature, taken alone, remembers after one lag.</summary>
internal static class Slowness
{
    /// <summary>So many measure an autocorrelation to about 0.003, which is enough to sort features.</summary>
    private const int MostPairs = 100_000;

    /// <summary>White noise passes so many standard errors in about seven features of a million.</summary>
    private const double NoiseErrors = 4.5;

    /// <summary>For each feature, the larger autocorrelation of the feature and of its distance from its mean.</summary>
    /// <remarks>The second sees a feature whose size is slow and whose sign is fast.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] OfFeatures(FrameMatrix values, Spread[] spreads, PairList pairs)
    {
        Autocorrelation[] plain = new Autocorrelation[spreads.Length];
        Autocorrelation[] folded = new Autocorrelation[spreads.Length];
        foreach (Pair pair in pairs.Thin(MostPairs))
        {
            ReadOnlySpan<float> first = values[pair.First];
            ReadOnlySpan<float> second = values[pair.Second];
            for (int i = 0; i < spreads.Length; i++)
            {
                double a = first[i] - spreads[i].Mean;
                double b = second[i] - spreads[i].Mean;
                plain[i].Add(a, b, pair.Weight);
                folded[i].Add(Math.Abs(a), Math.Abs(b), pair.Weight);
            }
        }

        return [.. plain.Zip(folded, (ofValue, ofSize) => Math.Max(Math.Abs(ofValue.Value), ofSize.Value))];
    }

    /// <summary>An autocorrelation that white noise does not reach on so many pairs.</summary>
    public static double NoiseLevel(int pairs) => NoiseErrors / Math.Sqrt(Math.Min(pairs, MostPairs));
}
