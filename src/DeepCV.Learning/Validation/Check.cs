namespace DeepCV.Learning.Validation;

/// <summary>One test of a result: a figure, and the limit that it must keep to.</summary>
/// <param name="Name">For scripts, so it never changes. A check of one CV or state begins with its name, as in cv1_relaxations.</param>
/// <param name="Value">What was measured. NaN never passes.</param>
/// <param name="Limit">The least or the most that passes.</param>
/// <param name="Passed">Whether it kept to that.</param>
/// <param name="Advice">For the user if it did not: what is wrong, and what would help.</param>
internal sealed record Check(string Name, double Value, double Limit, bool Passed, string Advice)
{
    /// <summary>Whether a failure leaves the result without meaning.</summary>
    public bool IsFatal { get; init; }

    /// <summary>Whether it asks only how well times are known, and so says nothing of the CVs or the populations.</summary>
    public bool IsOfTimes { get; init; }

    /// <summary>Whether more frames would not cure a failure.</summary>
    public bool IsLasting { get; init; }

    /// <summary>Whether the log has had its advice already.</summary>
    public bool WasTold { get; init; }

    public static Check AtLeast(string name, double value, double limit, string advice) => new(name, value, limit, value >= limit, advice);

    public static Check AtMost(string name, double value, double limit, string advice) => new(name, value, limit, value <= limit, advice);

    /// <summary>Counts something that must not occur.</summary>
    public static Check None(string name, int count, string advice) => AtMost(name, count, 0, advice);

    /// <summary>Counts the faults that were found, of which there is at most one.</summary>
    public static Check NoFault(string name, string? fault) => None(name, fault is null ? 0 : 1, fault ?? "");

    public Check Fatal(bool isFatal = true) => this with { IsFatal = isFatal };

    public Check Lasting() => this with { IsLasting = true };

    public Check OfTimes() => this with { IsOfTimes = true };
}
