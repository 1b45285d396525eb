using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Fitting;

/// <summary>What a method's own test finds on held-out frames. The verdict, the report and the summary all take it from here.</summary>
/// <param name="Sentence">The main finding.</param>
/// <param name="Checks">The weightiest first.</param>
/// <param name="Findings">The numbers behind it.</param>
internal sealed record Assessment(string Sentence, Check[] Checks, params Finding[] Findings)
{
    /// <summary>For a committor: the frames at which it is near ½, the nearest first.</summary>
    public int[]? TransitionState { get; init; }
}

/// <summary>A number, or a list of them.</summary>
/// <param name="Key">For scripts, so it never changes.</param>
/// <param name="Label">For people.</param>
/// <param name="Values">One, unless it is a list.</param>
/// <param name="IsList">Even where it has one entry.</param>
internal sealed record Finding(string Key, string Label, IReadOnlyList<double> Values, bool IsList = true)
{
    public Finding(string key, string label, double value)
        : this(key, label, [value], IsList: false) { }
}
