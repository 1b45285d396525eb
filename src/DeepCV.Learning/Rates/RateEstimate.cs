using System.Numerics.Tensors;
using DeepCV.Learning.Validation;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Rates;

/// <summary>The mean time to leave a state, and the evidence on it.</summary>
internal sealed class RateEstimate
{
    /// <summary>Fewer leave the time uncertain by over a factor of two, and no test can judge them.</summary>
    public const int FewestArrivals = 10;

    /// <summary>A good time has its interval within this factor, so that a factor of 3 is well beyond it.</summary>
    private const double Precise = 2.5;

    /// <summary>Our p-value is exact. The customary limit of 0.05 is for tables that are far more generous.</summary>
    private const double LeastPValue = 0.01;

    /// <summary>With fewer effective rows in a run, its end is uncertain by over a tenth of its rescaled time.</summary>
    private const double FewestRows = 5;

    /// <summary>A CV is called poor if plain rescaling is off by more than this factor.</summary>
    private const double Harmless = 1.5;

    private readonly string _unit;

    /// <param name="sets">Of stays in one state.</param>
    /// <param name="unit">Of their times.</param>
    /// <param name="isOwnFlooding">Whether each set had one fixed bias that spares the barrier. All of it then counts.</param>
    /// <param name="seed">For the resampling.</param>
    /// <param name="threads">To use.</param>
    public RateEstimate(IReadOnlyList<EscapeSet> sets, string unit, bool isOwnFlooding, int seed, int threads)
    {
        (Fit, _unit) = (new EfficiencyFit(sets, isOwnFlooding, threads), unit);
        IsBiased = Fit.Runs.Any(run => run.Bias.AsSpan().ContainsAnyExcept(0));
        Time = Fit.Arrivals > 0 ? Fit.TimeAt(Fit.Efficiency) : double.NaN;
        (Low, High) = Fit.Arrivals == 0 || isOwnFlooding ? Fit.IntervalAt(1) : Fit.Interval;
        PValue =
            Fit.Arrivals < FewestArrivals
                ? double.NaN
                : PoissonTest.PValue(Fit.Waits, [.. Fit.Runs.Select(run => run.HasArrived)], seed, threads);
    }

    public EfficiencyFit Fit { get; }

    public bool IsBiased { get; }

    /// <summary>NaN without arrivals. The interval is then a bound from below, which holds if all of the bias helps.</summary>
    public double Time { get; }

    public double Low { get; }

    public double High { get; }

    /// <summary>Of the test for a Poisson process; NaN with too few arrivals.</summary>
    public double PValue { get; }

    /// <summary>What plain rescaling gives, over the time with the fitted efficiency.</summary>
    public double Overestimate => Fit.Arrivals > 0 ? Fit.TimeAt(1) / Time : 1;

    /// <summary>In kT, the median over the runs that arrived.</summary>
    private double BiasOnArrival => Fit.Runs.Where(run => run.HasArrived).Select(run => (double)run.Bias[^1]).Median();

    public string Describe(double time) => double.IsFinite(time) ? ReadableTime.Describe(time, _unit) : "infinity";

    /// <summary>For runs that the user made.</summary>
    public Verdict Judge()
    {
        if (Fit.Arrivals == 0)
        {
            string assumed = IsBiased
                ? $" It assumes that all of the bias helps. If none does, the bound is {Describe(Fit.IntervalAt(0).Low)}."
                : "";
            string none = $"No run has arrived, so the time has only a lower bound.{assumed} Run longer, or with a higher bias.";
            return new Verdict([Check.AtLeast("arrivals", 0, FewestArrivals, none).Fatal()]);
        }

        string few =
            $"Too few events: only {Fit.Arrivals} of {Wording.Count(Fit.Runs.Length, "run")} arrived, where {FewestArrivals} are needed "
            + "for a time and a test of it. Make more runs, or longer ones.";
        const string Sparse =
            "The output is too sparse to integrate, as a run's time rests on only a few of its rows. Print rows more often.";
        string onBarrier =
            $"The runs arrive under a bias of {BiasOnArrival:F1} kT, so the bias also acts on the barrier, or its CV does not tell the "
            + "two states apart. Deposit less often, or exclude the barrier's region.";
        const string NoPoisson =
            "The escapes are not a Poisson process, so no single rate describes them. The starting state may be several states, or the "
            + "bias may grow too fast or act on the barrier.";
        Check[] ofBias = [CheckEfficiency(), CheckPrecision()];
        Check arrival = Check.AtMost("bias_on_arrival", BiasOnArrival, 1, onBarrier);

        // A bias on the barrier lowers the efficiency. Where that is measured and high, the bias has done no harm.
        bool isExcused = Fit.Least > 0 && ofBias.All(check => check.Passed) && !arrival.Passed;
        return new Verdict([
            Check.AtLeast("arrivals", Fit.Arrivals, FewestArrivals, few),
            CheckRows(Sparse),
            ofBias[0],
            .. isExcused ? [] : new[] { arrival },
            .. CheckPoisson(NoPoisson),
            .. Fit.Arrivals < FewestArrivals ? [] : ofBias[1..],
        ])
        {
            Remarks = isExcused
                ? [$"The runs arrive under a bias of {BiasOnArrival:F1} kT, but the efficiency shows no harm from a bias on the barrier."]
                : [],
        };
    }

    /// <summary>None with too few arrivals.</summary>
    public Check[] CheckPoisson(string advice) => double.IsNaN(PValue) ? [] : [Check.AtLeast("poisson", PValue, LeastPValue, advice)];

    /// <summary>On Kish's number of the rows that carry a run's rescaled time, as a mean over the runs.</summary>
    public Check CheckRows(string advice) => Check.AtLeast("effective_rows", Fit.Runs.Average(EffectiveRowsOf), FewestRows, advice);

    public Check CheckEfficiency() =>
        Check.AtMost(
            "plain_rescaling",
            Overestimate,
            Harmless,
            $"The CV is poor: only {100 * Fit.Efficiency:F0}% of the bias speeds up the escape, so plain rescaling would give "
                + $"{Describe(Fit.TimeAt(1))}. The time allows for that, but only approximately. Bias a better CV, and spare the barrier."
        );

    private double EffectiveRowsOf(Escape run)
    {
        var factors = new float[run.Bias.Length];
        TensorPrimitives.Subtract(run.Bias, TensorPrimitives.Max<float>(run.Bias), factors);
        TensorPrimitives.Multiply(factors, (float)Fit.Efficiency, factors);
        TensorPrimitives.Exp<float>(factors, factors);
        (double sum, double squares) = (0, 0);
        foreach (float factor in factors)
        {
            (sum, squares) = (sum + factor, squares + (factor * factor));
        }

        return sum * sum / squares;
    }

    private Check CheckPrecision()
    {
        (double low, double high) = Fit.IntervalAt(Fit.Efficiency);
        string advice =
            !IsBiased ? "The time is imprecise. Make more runs."
            : Fit.Least == 0 && Fit.Most == 1
                ? "The runs cannot show how much of the bias helps, since it hardly varies among them. If all of it does, the "
                    + $"time is {Describe(low)} to {Describe(high)}. To test that, add a set of runs with a barrier some kT lower."
            : $"The time is imprecise, as the efficiency of the bias may be anything from {Fit.Least:F2} to {Fit.Most:F2}. Make more "
                + "runs, or add a set with less bias.";
        return Check.AtMost("interval_factor", Math.Max(Time / Low, High / Time), Precise, advice);
    }
}
