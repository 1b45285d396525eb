using DeepCV.Learning.Validation;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Sampling;

/// <summary>The evidence that free energies have settled. It cannot speak of a state that no walker has found.</summary>
internal static class Convergence
{
    /// <summary>A 95% interval may reach so far: in kT, or for a rare state as a share of its free energy.</summary>
    private const double ToleranceInKT = 0.5,
        ToleranceShare = 1 / 8.0;

    /// <summary>A binding free energy is the result itself, so it gets a smaller share, and is refined for longer before a stop.</summary>
    private const double ShareOfBinding = 1 / 32.0;

    /// <summary>Of the tolerance. To stop at the first round within it would favour rounds whose errors came out too small.</summary>
    private const double ShareToStop = 0.5;

    /// <summary>Each check's advice says what is missing, as a part of a sentence.</summary>
    public static Verdict Of(IReadOnlyList<RoundRecord> rounds, double kT) => new([.. Checks(rounds, kT, 1)]);

    public static bool AllowsStop(IReadOnlyList<RoundRecord> rounds, double kT) =>
        Checks(rounds, kT, ShareToStop).Concat(Checks([.. rounds.SkipLast(1)], kT, 1)).All(check => check.Passed);

    /// <summary>What is missing for the states that are too rare to hold up the verdict.</summary>
    public static string[] RareAndUnsettled(RoundEstimate estimate, double kT) =>
        [
            .. Enumerable
                .Range(1, estimate.Errors.Length - 1)
                .Except(StatesThatCount(estimate, kT))
                .Select(state => ChecksOn(state, estimate, kT, 1).FirstOrDefault(check => !check.Passed)?.Advice)
                .OfType<string>(),
        ];

    /// <summary>The second, and all that may have a thousandth of the first one's population. A bias always finds rarer ones.</summary>
    public static int[] StatesThatCount(RoundEstimate estimate, double kT) =>
        [
            .. Enumerable
                .Range(1, estimate.Errors.Length - 1)
                .Where(state =>
                    state == 1 || !(estimate.FreeEnergies[state] - (Estimate.Gaussian * estimate.Errors[state]) > kT * Math.Log(1000))
                ),
        ];

    private static IEnumerable<Check> Checks(IReadOnlyList<RoundRecord> rounds, double kT, double strictness)
    {
        Check ofRounds = Check.AtLeast(
            "rounds",
            rounds.Reverse().TakeWhile(round => round.Estimate is not null).Count(),
            2,
            "only one round counts"
        );
        if (rounds is not [.., { Estimate: { } before }, { Estimate: { } now } last])
        {
            return [ofRounds];
        }

        // A state is new if no earlier frame is in it, or if more states count than did before. Rare states have no say in either.
        int[] counting = StatesThatCount(now, kT);
        int found = Math.Max(
            counting.Append(0).Intersect(now.NewStates ?? []).Count(),
            counting.Length - StatesThatCount(before, kT).Length
        );
        const string Unbiased = "a slow motion is not yet biased, or is not crossed under the bias";
        return
        [
            ofRounds,
            .. now.Binding is { } binding ? ChecksOn(binding, kT, strictness * strictness) : [],
            Check.NoFault("slow_cvs_left_out", last.AreCvsServed ? null : Unbiased),
            Check.NoFault("unvisited_states", now.Unvisited is [var first, ..] ? $"no frame is in the state {Wording.Quote(first)}" : null),
            Check.AtLeast("states", now.FreeEnergies.Length, 2, "no barrier was crossed, so nothing shows that there is no other state"),
            Check.None("new_states", found, "the last round found a new state"),
            .. counting.SelectMany(state => ChecksOn(state, now, kT, strictness)),
            Check.NoFault(
                "short_runs",
                now.IsTooShort ? $"the runs are shorter than {ErrorBlocks.FewestTimesInData} correlation times" : null
            ),
        ];
    }

    private static Check[] ChecksOn(BindingEstimate binding, double kT, double strictness)
    {
        double tolerance = strictness * Math.Max(ToleranceInKT * kT, ShareOfBinding * Math.Abs(binding.FreeEnergy));
        return [.. binding.Checks(kT), .. Precision("binding", "the binding free energy", binding.OfWalkers, binding.Error, tolerance)];
    }

    private static Check[] ChecksOn(int state, RoundEstimate estimate, double kT, double strictness)
    {
        double[] own = Array.ConvertAll(estimate.OfWalkers, energies => energies[state]);
        double tolerance = strictness * Math.Max(ToleranceInKT * kT, ToleranceShare * estimate.FreeEnergies[state]);
        return Precision($"state{state + 1}", $"state {estimate.Names?[state] ?? $"{state + 1}"}", own, estimate.Errors[state], tolerance);
    }

    /// <summary>The checks on one free energy, which each walker has its own value of.</summary>
    private static Check[] Precision(string key, string name, double[] own, double error, double tolerance)
    {
        double reach = Estimate.Gaussian * error;
        if (!own.All(double.IsFinite) || !double.IsFinite(reach + tolerance))
        {
            return [Check.NoFault($"{key}_undersampled", $"{name} rests on too few visits, or not on every walker")];
        }

        double spread = own.Length > 1 ? Estimate.Gaussian * own.StandardDeviation() / Math.Sqrt(own.Length) : 0;
        string imprecise = $"{name} is known only to ± {reach:F1} kJ/mol (95%), where {tolerance:F1} is asked";
        return
        [
            Check.AtMost($"{key}_interval", reach, tolerance, imprecise),
            Check.AtMost($"{key}_walkers", spread, tolerance, $"the walkers put {name} from {own.Min():F1} to {own.Max():F1} kJ/mol"),
        ];
    }
}
