using DeepCV.Storage;

namespace DeepCV.Features;

/// <summary>Recognises the swaps of replica exchange in frames that were sorted by temperature.</summary>
internal static class Swaps
{
    /// <summary>Of each run. So many show the swaps, and take no time.</summary>
    private const int MostFrames = 20_000;
    private const int MostColumns = 16;
    private const int MostRuns = 6;

    /// <summary>By chance, 36 of the 40 largest steps fall on every second frame less than once in a million times.</summary>
    private const int Jumps = 40;
    private const int JumpsInPhase = 36;
    private const int LongestPeriod = 100;

    /// <summary>Swaps are accepted at random. Jumps at regular times are a protocol's, or a made-up signal's.</summary>
    private const int FewestWaits = 4;

    /// <summary>Student's t over so many blocks falls below that limit once in a million times.</summary>
    private const int Blocks = 30;
    private const double Opposed = -6;

    /// <summary>What shows them, in words; null if nothing does.</summary>
    public static string? SignIn(FeatureData data)
    {
        int[] columns = [.. FrameStream.Evenly(data.Width, MostColumns).Where(column => data.Spreads[column].Deviation > 0)];
        float[] scales = Array.ConvertAll(columns, column => (float)(1 / data.Spreads[column].Deviation));
        float[][] steps = [.. data.Runs.Take(MostRuns).Select(run => Steps(data.Values, run, columns, scales))];
        double[] Products(int a, int b)
        {
            var products = new double[steps[a].Length / Math.Max(1, columns.Length)];
            for (int i = 0; i < steps[a].Length; i++)
            {
                products[i / columns.Length] += steps[a][i] * steps[b][i];
            }

            return products;
        }

        for (int run = 0; run < steps.Length; run++)
        {
            string path = data.Source.Runs[run].File.Path;
            if (PeriodOf(Products(run, run)) is { } period)
            {
                return $"the largest jumps in {path} all come at multiples of {period} frames";
            }

            if (run > 0 && data.Source.Runs[run].Run.Count == data.Source.Runs[run - 1].Run.Count && AreOpposed(Products(run - 1, run)))
            {
                return $"{data.Source.Runs[run - 1].File.Path} and {path} jump at the same times, in opposite directions";
            }
        }

        return null;
    }

    private static float[] Steps(FrameMatrix values, Range run, int[] columns, float[] scales)
    {
        int count = Math.Min(MostFrames, run.End.Value - run.Start.Value - 1);
        var steps = new float[count * columns.Length];
        for (int step = 0; step < count; step++)
        {
            ReadOnlySpan<float> before = values[run.Start.Value + step],
                after = values[run.Start.Value + step + 1];
            for (int i = 0; i < columns.Length; i++)
            {
                steps[(step * columns.Length) + i] = scales[i] * (after[columns[i]] - before[columns[i]]);
            }
        }

        return steps;
    }

    private static int? PeriodOf(double[] squaredSteps)
    {
        if (squaredSteps.Length < 10 * Jumps)
        {
            return null;
        }

        int[] order = [.. Enumerable.Range(0, squaredSteps.Length)];
        Array.Sort(squaredSteps, order);
        int[] jumps = [.. order[^Jumps..].Order()];

        // Equal steps, as between integers, have no largest ones.
        if (
            squaredSteps[^Jumps] == squaredSteps[^(2 * Jumps)]
            || jumps.Zip(jumps.Skip(1), (a, b) => b - a).Distinct().Count() < FewestWaits
        )
        {
            return null;
        }

        bool Fits(int period) => jumps.CountBy(jump => jump % period).Any(phase => phase.Value >= JumpsInPhase);
        return Enumerable.Range(2, LongestPeriod - 1).LastOrDefault(Fits) is > 0 and var longest ? longest : null;
    }

    /// <summary>In a swap each run takes the other's place, so the product of their steps is negative.</summary>
    private static bool AreOpposed(double[] products)
    {
        if (products.Length < 10 * Blocks)
        {
            return false;
        }

        double[] sums = [.. products.Chunk(products.Length / Blocks).Take(Blocks).Select(block => block.Sum())];
        double mean = sums.Average();
        return mean < Opposed * Math.Sqrt(sums.Sum(sum => Math.Pow(sum - mean, 2)) / (Blocks * (Blocks - 1)));
    }
}
