using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Turns the bias of every frame into a weight.</summary>
internal static class FrameWeights
{
    /// <summary>With fewer, a mean is uncertain by over a tenth of the deviation even if the frames are independent.</summary>
    private const int FewestEffectiveFrames = 100;

    /// <summary>A smaller effective share usually means a wrong unit or temperature, or a bias that had not settled.</summary>
    private const double LeastEffectiveShare = 0.01;

    /// <summary>Weights with a mean of 1, or null for runs without a bias.</summary>
    public static double[]? Read(TrajectorySet set, RunLog log, CancellationToken cancellation)
    {
        if (set.Options.Bias is not { } bias)
        {
            return null;
        }

        (double[] energies, List<ScannedFile> sources) = BiasEnergies.Read(set, bias, log, cancellation);
        double[] weights = WeightsOf(energies, bias.KT);

        double effective = EffectiveCount(weights);
        string columns = Wording.OneLine(string.Join(" + ", bias.Columns));
        string files = Wording.List(sources.Select(file => file.Path), 3);
        string size = $"{effective:N0} of {Wording.Count(weights.Length, "frame")}";
        log.Note($"Bias: {columns} from {files}, at kT = {Wording.Number(bias.KT)}. The effective sample size is {size}.");
        if (effective < Math.Max(FewestEffectiveFrames, LeastEffectiveShare * weights.Length))
        {
            log.Warn(
                $"The weights leave an effective sample size of only {size}, so a few frames decide the result. "
                    + "Check the temperature and the bias's unit, and leave out the start of the run with `Begin`."
            );
        }

        WarnOfGrowingBias(bias, sources[0], log);
        return weights;
    }

    /// <summary>Kish's (Σ w)² / Σ w².</summary>
    public static double EffectiveCount(double[] weights) => Math.Pow(weights.Sum(), 2) / Sums.Dot(weights, weights);

    private static double[] WeightsOf(double[] energies, double kT)
    {
        // Shifted logarithms cannot overflow.
        double highest = energies.Max();
        double[] weights = Array.ConvertAll(energies, energy => Math.Exp((energy - highest) / kT));
        double mean = weights.Average();
        return Array.ConvertAll(weights, weight => weight / mean);
    }

    /// <summary>Beside the bias of metadynamics, PLUMED can write an rbias with the growing offset taken off.</summary>
    private static void WarnOfGrowingBias(Bias bias, ScannedFile source, RunLog log)
    {
        foreach (string column in bias.Columns.Where(column => column.EndsWith(".bias", StringComparison.OrdinalIgnoreCase)))
        {
            string corrected = column[..^"bias".Length] + "rbias";
            if (source.Table!.IndexOf(corrected) >= 0)
            {
                log.Warn(
                    $"{Wording.Quote(column)} grows as metadynamics goes on, which overweights the last frames. "
                        + $"Use {Wording.Quote(corrected)}."
                );
                return;
            }
        }
    }
}
