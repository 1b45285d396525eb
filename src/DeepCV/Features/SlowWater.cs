using System.Numerics.Tensors;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>
/// Finds the water around a solute that is slow by itself. The rest is left out of the default features, since a model with hydration
/// costs more and needs the water in every frame.
/// </summary>
internal static class SlowWater
{
    /// <summary>In ps. The count of water that comes and goes freely is forgotten several times over by then.</summary>
    private const double Lag = 20;

    /// <summary>That of a site which is empty in one frame of fifty. Less is no whole water coming or going.</summary>
    private const double LeastVariance = 0.02;

    private const int MostPairs = 500,
        MostKept = 8;

    /// <summary>So many other features may explain a site's water. More would begin to fit its noise.</summary>
    private const int MostTerms = 8;

    /// <summary>The specs of sites whose count outlasts the lag, beyond what the other specs explain of it.</summary>
    public static List<string> In(TrajectorySet set, IReadOnlyList<string> others, RunLog log)
    {
        if (set is not { HasClock: true, OtherTopologies: [], Topology: { HasNames: true } topology, FrameCount: < int.MaxValue })
        {
            return [];
        }

        int lag = (int)Math.Clamp(Math.Ceiling(Lag / set.Runs[0].Run.Interval), 1, int.MaxValue / 2);
        int[] starts =
        [
            .. from run in set.RowsOfRuns()
            from pair in Enumerable.Range(0, (run.End.Value - run.Start.Value - 1) / lag)
            select run.Start.Value + (pair * lag),
        ];
        starts = Array.ConvertAll(FrameStream.Evenly(starts.Length, MostPairs), at => starts[at]);

        // Chance gives a correlation of about one over the root of the pairs.
        double least = Math.Max(1 / Math.E, 4 / Math.Sqrt(starts.Length));
        if (least >= 1 || DefaultHydration.Offered(Molecule.Of(topology)).Except(others).ToList() is not [_, ..] offered)
        {
            return [];
        }

        double Memory(double[] column) =>
            TensorPrimitives.Dot(column.AsSpan(..starts.Length), column.AsSpan(starts.Length..)) / starts.Length;
        bool IsSlow(double[] column) =>
            Memory(column) > Math.Max(LeastVariance, least * TensorPrimitives.SumOfSquares<double>(column) / column.Length);
        int[] rows = [.. starts, .. starts.Select(row => row + lag)];
        try
        {
            var slow = offered
                .Zip(Columns(set, offered, rows), (Spec, Counts) => (Spec, Counts))
                .Where(site => IsSlow(site.Counts))
                .ToList();
            List<double[]> known = slow is [] ? [] : [.. Columns(set, others, rows)];
            List<string> kept = [];
            foreach ((string spec, double[] counts) in slow.OrderByDescending(site => Memory(site.Counts)))
            {
                if (kept.Count < MostKept && IsSlow(Unexplained(counts, known)))
                {
                    kept.Add(spec);
                    known.Add(counts);
                }
            }

            string found = kept is [] ? "At none of them is it slow by itself" : $"It is slow at {kept.Count}, which join the features";
            log.Note($"The water was counted at {Wording.Count(offered.Count, "site")} of the solute. {found}.");
            return kept;
        }
        catch (InputException)
        {
            // The pass over all frames reports the damage.
            return [];
        }
    }

    /// <summary>Each feature in these rows, less its mean.</summary>
    private static IEnumerable<double[]> Columns(TrajectorySet set, IReadOnlyList<string> specs, int[] rows)
    {
        FeatureSet features = FeatureSet.Create(set, specs);
        int[] ascending = [.. rows.Distinct().Order()];
        double[][] sample = FrameStream.Sample(set, features.Inputs, ascending, features.Count, features.Evaluate, set.Options.Threads);
        double[][] frames = Array.ConvertAll(rows, row => sample[Array.BinarySearch(ascending, row)]);
        return from feature in Enumerable.Range(0, features.Count)
            let mean = frames.Average(frame => frame[feature])
            select Array.ConvertAll(frames, frame => frame[feature] - mean);
    }

    /// <summary>What matching pursuit leaves of the counts.</summary>
    private static double[] Unexplained(double[] counts, List<double[]> known)
    {
        double[] left = [.. counts];
        double Slope(double[] column) =>
            TensorPrimitives.Dot<double>(column, left) / Math.Max(1e-300, TensorPrimitives.SumOfSquares<double>(column));
        for (int term = 0; term < MostTerms; term++)
        {
            double[] best = known.MaxBy(column => Slope(column) * TensorPrimitives.Dot<double>(column, left))!;
            TensorPrimitives.MultiplyAdd(best, -Slope(best), left, left);
        }

        return left;
    }
}
