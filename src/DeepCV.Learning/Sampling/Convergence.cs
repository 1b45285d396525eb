using DeepCV.Learning.Analysis;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Sampling;

/// <summary>The evidence that free energies have settled. It cannot speak of a state that no walker has found.</summary>
internal static class Convergence
{
    /// <summary>A 95% interval may reach so far: in kT, or for a rare state as a share of its free energy.</summary>
    private const double ToleranceInKT = 0.5,
        ToleranceShare = 1 / 8.0;

    /// <summary>Of the tolerance. To stop at the first round within it would favour rounds whose errors came out too small.</summary>
    private const double ShareToStop = 0.5;

    /// <summary>What is missing; null if nothing is.</summary>
    public static string? Doubt(IReadOnlyList<RoundRecord> rounds, double kT) => Doubt(rounds, kT, 1);

    public static bool AllowsStop(IReadOnlyList<RoundRecord> rounds, double kT) =>
        Doubt(rounds, kT, ShareToStop) is null && Doubt([.. rounds.SkipLast(1)], kT) is null;

    /// <summary>What is missing for the states that are too rare to hold up the verdict.</summary>
    public static string[] RareAndUnsettled(RoundEstimate estimate, double kT) =>
        [
            .. Enumerable
                .Range(1, estimate.Errors.Length - 1)
                .Except(StatesThatCount(estimate, kT))
                .Select(state => DoubtOn(state, estimate, kT, 1))
                .OfType<string>(),
        ];

    /// <summary>The second, and all that may have a thousandth of the first one's population. A bias always finds rarer ones.</summary>
    private static int[] StatesThatCount(RoundEstimate estimate, double kT) =>
        [
            .. Enumerable
                .Range(1, estimate.Errors.Length - 1)
                .Where(state =>
                    state == 1 || !(estimate.FreeEnergies[state] - (Tally.Interval * estimate.Errors[state]) > kT * Math.Log(1000))
                ),
        ];

    private static string? Doubt(IReadOnlyList<RoundRecord> rounds, double kT, double strictness)
    {
        if (rounds is not [.., { Estimate: { } before }, { Estimate: { } now } last])
        {
            return "only one round counts";
        }

        if (!last.AreCvsServed)
        {
            return "a slow motion is not yet biased, or is not crossed under the bias";
        }

        if (now.FreeEnergies.Length == 1)
        {
            return "no barrier was crossed, so nothing shows that there is no other state";
        }

        if (1 + StatesThatCount(now, kT).Length > before.FreeEnergies.Length)
        {
            return "the last round found a new state";
        }

        return StatesThatCount(now, kT).Select(state => DoubtOn(state, now, kT, strictness)).FirstOrDefault(doubt => doubt is not null)
            ?? (now.IsTooShort ? "the runs are short beside their memory" : null);
    }

    private static string? DoubtOn(int state, RoundEstimate estimate, double kT, double strictness)
    {
        double[] own = Array.ConvertAll(estimate.OfWalkers, energies => energies[state]);
        double reach = Tally.Interval * estimate.Errors[state];
        double tolerance = strictness * Math.Max(ToleranceInKT * kT, ToleranceShare * estimate.FreeEnergies[state]);
        if (!own.All(double.IsFinite) || !double.IsFinite(reach + tolerance))
        {
            return $"state {state + 1} was too seldom visited, or not by every walker";
        }

        if (reach > tolerance)
        {
            return $"state {state + 1} is known only to ± {reach:F1} kJ/mol (95%), where {tolerance:F1} is asked";
        }

        return Tally.Interval * own.StandardDeviation() / Math.Sqrt(own.Length) > tolerance
            ? $"the walkers put state {state + 1} from {own.Min():F1} to {own.Max():F1} kJ/mol"
            : null;
    }
}
