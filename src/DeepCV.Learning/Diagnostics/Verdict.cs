using DeepCV.Learning.Fitting;

namespace DeepCV.Learning.Diagnostics;

/// <summary>How far to trust a fit, and why.</summary>
/// <param name="Trust">Good if no check raised a doubt, and unusable if the slowest CV never relaxes or every CV has a fatal one.</param>
/// <param name="Reasons">The one or two doubts that matter most, each with what would help.</param>
internal sealed record Verdict(Trust Trust, IReadOnlyList<string> Reasons)
{
    /// <summary>What the user should know of the CVs, though it casts no doubt on their timescales.</summary>
    public IReadOnlyList<string> Remarks { get; init; } = [];

    /// <summary>Whether the slowest CV never relaxes in the data. The first reason then says so.</summary>
    public bool IsUnconverged { get; init; }

    /// <summary>For each mode that no run crosses and that was kept out of the CVs, the features behind it.</summary>
    public IReadOnlyList<RelatedFeatures> SetAside { get; init; } = [];

    public static string Name(Trust trust) => trust.ToString().ToLowerInvariant();

    /// <summary>The slowest CV's timescale, as the end of a sentence.</summary>
    public static string Finding(SlowMode slowest, string unit)
    {
        string fitted = slowest.Timescale is { } own ? ReadableTime.Describe(own, unit) : "none";
        if (slowest.HeldOut is not { Timescale: { } time } heldOut)
        {
            return $"the slowest CV has no held-out timescale; the fitted one is {fitted}.";
        }

        ReadableTime shown = ReadableTime.For(unit, time);
        string interval = $"95% interval {shown.Number(heldOut.Low)} to {shown.Number(heldOut.High)}";
        return $"the slowest CV has a held-out timescale of {shown.Number(time)} {shown} ({interval}); the fitted one is {fitted}.";
    }

    /// <summary>With further doubts. They go first, unless the fit is unusable for another reason.</summary>
    public Verdict With(IEnumerable<Doubt?> doubts)
    {
        Doubt[] more = [.. doubts.OfType<Doubt>().OrderByDescending(doubt => doubt.IsFatal).DistinctBy(doubt => doubt.Kind)];
        int before = Trust == Trust.Unusable ? 1 : 0;
        return more is []
            ? this
            : this with
            {
                Trust = Trust == Trust.Unusable || more[0].IsFatal ? Trust.Unusable : Trust.Doubtful,
                Reasons =
                [
                    .. Reasons.Take(before),
                    .. more.Take(Verdicts.MostReasons).Select(doubt => doubt.Text),
                    .. Reasons.Skip(before),
                ],
            };
    }

    public void Tell(RunLog log)
    {
        foreach (string remark in Remarks)
        {
            log.Note(remark);
        }

        foreach (string reason in Reasons)
        {
            log.Warn(reason);
        }
    }
}
