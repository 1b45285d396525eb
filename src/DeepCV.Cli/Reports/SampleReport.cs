using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Sampling;

namespace DeepCV.Cli.Reports;

/// <summary>What sample shows on the terminal and in its report.html.</summary>
internal sealed class SampleReport(SamplingResult result)
{
    public StateReport States { get; } = new(result.States.Analysis, new EnergyScale(result.Recipe.KT));

    public LifetimeReport? Lifetimes { get; } = result.Lifetimes is { } lifetimes ? new(result, lifetimes) : null;

    public string Finding() =>
        $"{(result.Verdict.TrustWithoutTimes == Trust.Good ? "Converged" : "Unconverged")} "
        + $"after {Wording.Number(SampleFiles.Nanoseconds(result), 3)} ns. "
        + States.Outline()
        + (result.States.StateOfStart is { } start ? $" Your structure is in state {result.States.Analysis.States[start].Name}." : "")
        + (result.States.Binding is null ? "" : $" {new BindingReport(result).Finding()}")
        + (Lifetimes is null ? "" : $" {Lifetimes.Finding()}");

    public string ToHtml(IReadOnlyList<string> warnings)
    {
        var page = new Page("DeepCV: sample");
        page.Verdict(Finding(), warnings);
        if (result.States.Binding is not null)
        {
            new BindingReport(result).AddTo(page);
        }

        States.AddStates(page);
        Lifetimes?.AddTo(page);
        page.Section(
            "Walkers",
            "Each learned its own bias, and is weighed here by its own frames alone. Their free energies, in kJ/mol, should agree. "
                + "No check can speak of a state that none of them found."
        );
        page.Table([
            ["walker", .. result.States.Analysis.States.Select(state => $"state {state.Name}")],
            .. result.States.Estimate.OfWalkers.Select(string[] (energies, walker) => [$"{walker + 1}", .. energies.Select(Energy)]),
        ]);
        page.Section(
            "Rounds",
            "After each, CVs and states are found anew from all rounds so far. Frames count only while the bias is frozen. "
                + "The crossings are that round's own, and the effective frames those of all that count."
        );
        page.Table([
            ["round", "ns so far", "bias", "states", "crossings", "effective frames", "free energies (kJ/mol)", "slow CVs"],
            .. result.Rounds.Select(Row),
        ]);
        if (result.Rounds[^1].SlowCvs is [_, ..] slow)
        {
            page.Paragraph($"The slow CVs found after the last round are made of: {string.Join("; ", slow)}.");
        }

        States.AddDistinctions(page);
        return page.ToString();
    }

    private static string Energy(double energy) => double.IsFinite(energy) ? $"{energy:F1}" : "unknown";

    private string[] Row(RoundRecord record) =>
        [
            $"{record.Round.Number}",
            Wording.Number(SampleFiles.Nanoseconds(record), 3),
            record.Round switch
            {
                { CvRound: null } => result.Recipe.HasHeat ? "heat alone" : "none",
                { Explores: true } => $"exploring {Wording.Count(record.Round.Cvs, "feature")}",
                { StartsAfresh: true } => Wording.Count(record.Round.Cvs, "new CV"),
                _ => "the same CVs",
            },
            $"{record.Estimate?.FreeEnergies.Length}",
            $"{record.Estimate?.Crossings:N0}",
            $"{record.Estimate?.EffectiveFrames:N0}",
            string.Join(", ", record.Estimate?.FreeEnergies.Select(Energy) ?? []),
            $"{record.SlowCvs.Length}",
        ];
}
