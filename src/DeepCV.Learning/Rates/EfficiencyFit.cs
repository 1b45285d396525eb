using DeepCV.Learning.Validation;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Interpolation;

namespace DeepCV.Learning.Rates;

/// <summary>
/// EATR (Mazzaferro et al., 2024 and 2026): runs escape at the rate k⟨exp(gV/kT)⟩, where the efficiency g lies from 0 to 1. With m
/// arrivals and the exposure E in each bin, ln L = Σ m ln(k E(g)) - k Σ E(g). So a growing bias and sets with different barriers
/// both tell of g. Plain rescaling, g = 1, is kept unless the runs rule it out.
/// </summary>
internal sealed class EfficiencyFit
{
    private const int Steps = 500;

    private readonly Barycentric _logExposure;
    private readonly double[] _deviances;

    /// <summary>How much more the runs scatter than a Poisson process would. Every interval is widened by it.</summary>
    private readonly double _dispersion = 1;

    /// <param name="sets">Of stays in one state.</param>
    /// <param name="isOwnFlooding">Whether each set had one fixed bias that spares the barrier. The efficiency used is then 1.</param>
    /// <param name="threads">To use.</param>
    public EfficiencyFit(IReadOnlyList<EscapeSet> sets, bool isOwnFlooding, int threads)
    {
        Sets = [.. sets.Select(set => new Exposure(set, threads))];
        Runs = [.. sets.SelectMany(set => set.Runs)];
        Arrivals = sets.Sum(set => set.Arrivals);
        double[] total = Exposure.Sum(Sets.SelectMany(set => set.OfBins));
        _logExposure = Smooth(node => Math.Log(total[node]));
        Barycentric likelihood = Smooth(node =>
            Sets.Sum(set => set.Arrivals.Zip(set.OfBins, (count, bin) => count == 0 ? 0 : count * Math.Log(bin[node] / total[node])).Sum())
        );

        // From 1 down and rounded, so that a likelihood which is flat gives 1.
        double[] values = [.. Grid.Select(efficiency => Math.Round(likelihood.Interpolate(efficiency), 6))];
        double best = Grid[values.IndexOf(values.Max())];
        if (Arrivals > 1)
        {
            double[] times = Rescaled(best);
            double sum = times.Sum();
            Estimate logTime = Jackknife.Of(Runs.Length, run =>
                Math.Log(run == Jackknife.NoBlock ? sum / Arrivals : (sum - times[run]) / (Arrivals - (Runs[run].HasArrived ? 1 : 0)))
            );
            _dispersion = Math.Clamp(Arrivals * logTime.Error * logTime.Error, 1, Arrivals);
        }

        double highest = values.Max();
        _deviances = Array.ConvertAll(values, value => 2 * (highest - value) / _dispersion);
        (Least, Most) = (Allowed.Min(one => one.Efficiency), Allowed.Max(one => one.Efficiency));
        Efficiency = Most < 1 && !isOwnFlooding ? best : 1;

        // Under one bias the simulated times are themselves exponential. A short stay's own integral is too noisy to test.
        Waits = isOwnFlooding
            ? [.. Sets.SelectMany(set => set.OfRuns, (set, run) => run[0] * set.OfBins[0][^1] / set.OfBins[0][0])]
            : Rescaled(Efficiency);
    }

    public Exposure[] Sets { get; }

    /// <summary>Of all sets in turn.</summary>
    public Escape[] Runs { get; }

    public int Arrivals { get; }

    public double Efficiency { get; }

    /// <summary>Each run's duration without its bias, which a Poisson process would give an exponential distribution.</summary>
    public double[] Waits { get; }

    /// <summary>The lower end of the efficiency's 95% interval.</summary>
    public double Least { get; }

    public double Most { get; }

    /// <summary>The 95% interval of the mean time, over all efficiencies that the runs allow. It is the profile likelihood's.</summary>
    public (double Low, double High) Interval =>
        Allowed
            .Select(one => IntervalAt(one.Efficiency, one.Deviations))
            .Aggregate((all, one) => (Math.Min(all.Low, one.Low), Math.Max(all.High, one.High)));

    private static double[] Grid { get; } = Generate.LinearSpaced(Steps + 1, 1, 0);

    /// <summary>With the standard deviations of a 95% interval that each leaves to the rate.</summary>
    private IEnumerable<(double Efficiency, double Deviations)> Allowed =>
        Grid.Zip(_deviances, (efficiency, deviance) => (efficiency, Left: (Estimate.Gaussian * Estimate.Gaussian) - deviance))
            .Where(one => one.Left > 0)
            .Select(one => (one.efficiency, Math.Sqrt(one.Left)));

    /// <summary>The mean time to arrive; infinite without arrivals.</summary>
    public double TimeAt(double efficiency) => Math.Exp(_logExposure.Interpolate(efficiency)) / Arrivals;

    /// <summary>If the efficiency were known. It is the exact interval of a Poisson count (Garwood, 1936).</summary>
    public (double Low, double High) IntervalAt(double efficiency, double deviations = Estimate.Gaussian)
    {
        (double exposure, double events) = (Math.Exp(_logExposure.Interpolate(efficiency)) / _dispersion, Arrivals / _dispersion);
        double tail = Normal.CDF(0, 1, -deviations);
        return (
            exposure / Gamma.InvCDF(events + 1, 1, 1 - tail),
            events > 0 ? exposure / Gamma.InvCDF(events, 1, tail) : double.PositiveInfinity
        );
    }

    /// <summary>The share of a set's runs that the fit leaves in the state, at the end of each of its bins.</summary>
    public IEnumerable<(double Time, double Share)> Survival(Exposure set)
    {
        (double start, double hazard) = (0, 0);
        yield return (0, 1);
        foreach ((double end, double[] bin) in set.Ends.Zip(set.OfBins).Where(bin => bin.Second[0] > 0))
        {
            (start, hazard) = (end, hazard + ((end - start) * Exposure.At(bin, Efficiency) / bin[0] / TimeAt(Efficiency)));
            yield return (end, Math.Exp(-hazard));
        }
    }

    private static Barycentric Smooth(Func<int, double> ofNode) =>
        Barycentric.InterpolateRationalFloaterHormannSorted(
            Generate.LinearSpaced(Exposure.Nodes, 0, 1),
            [.. Enumerable.Range(0, Exposure.Nodes).Select(ofNode)],
            order: 5
        );

    private double[] Rescaled(double efficiency) => [.. Sets.SelectMany(set => set.OfRuns).Select(run => Exposure.At(run, efficiency))];
}
