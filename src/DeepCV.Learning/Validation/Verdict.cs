namespace DeepCV.Learning.Validation;

/// <summary>How far to trust a result. Every command's verdict is made here, from its checks alone.</summary>
/// <param name="Checks">Those that matter most come first.</param>
internal sealed record Verdict(IReadOnlyList<Check> Checks)
{
    /// <summary>A longer list is not read.</summary>
    private const int MostReasons = 2;

    public Trust Trust => TrustOf(Checks);

    /// <summary>In the CVs, or the populations, however well the times are known.</summary>
    public Trust TrustWithoutTimes => TrustOf(Checks.Where(check => !check.IsOfTimes));

    public IEnumerable<Check> Failures => Checks.Where(check => !check.Passed).OrderByDescending(check => check.IsFatal);

    /// <summary>The advice of the failures that matter most. A check that several CVs fail is told once.</summary>
    public IReadOnlyList<string> Reasons =>
        [.. Untold.DistinctBy(check => check.Name.TrimStart([.. "cv0123456789"])).Take(MostReasons).Select(check => check.Advice)];

    /// <summary>What the user should know, though it casts no doubt.</summary>
    public IReadOnlyList<string> Remarks { get; init; } = [];

    private IEnumerable<Check> Untold => Failures.Where(check => !check.WasTold);

    public static string Name(Trust trust) => trust.ToString().ToLowerInvariant();

    /// <summary>With further checks, which go before the others.</summary>
    public Verdict With(IEnumerable<Check> more) => this with { Checks = [.. more, .. Checks] };

    /// <summary>The remarks and the reasons.</summary>
    public void Tell(RunLog log)
    {
        Remarks.ToList().ForEach(log.Note);
        Reasons.ToList().ForEach(log.Warn);
    }

    /// <summary>Every failure, for a command that has few checks.</summary>
    public void TellAll(RunLog log) => Untold.Select(check => check.Advice).Distinct().ToList().ForEach(log.Warn);

    private static Trust TrustOf(IEnumerable<Check> checks) =>
        checks
            .Select(check =>
                check.Passed ? Trust.Good
                : check.IsFatal ? Trust.Unusable
                : Trust.Doubtful
            )
            .DefaultIfEmpty()
            .Max();
}
