using DeepCV.Features;
using DeepCV.Weighting;

namespace DeepCV.Learning.Fitting;

/// <summary>Doubts of one kind are told once.</summary>
internal enum DoubtKind
{
    Unvalidated,
    Unconverged,
    Noise,
    Bias,
    SetAside,
    Overfitted,
    Inconsistent,
    BelowLag,
    Imprecise,
    NoPlateau,
    Driven,
}

/// <summary>One thing that speaks against a result.</summary>
/// <param name="Kind">Which check raised it.</param>
/// <param name="Text">For the user, with what would help.</param>
/// <param name="IsFatal">Whether it leaves the CV without meaning.</param>
internal sealed record Doubt(DoubtKind Kind, string Text, bool IsFatal = false)
{
    public static Doubt Unvalidated(bool wasInterrupted)
    {
        string text = wasInterrupted
            ? "The run was interrupted before the CVs were measured on held-out frames. Repeat the call with `Checkpoint`."
            : "The frames are too few to hold any out, so nothing confirms the fit. Use more data, or a shorter lag.";
        return new Doubt(DoubtKind.Unvalidated, text, IsFatal: !wasInterrupted);
    }

    /// <summary>The log has been told why.</summary>
    public static Doubt? OnWeights(FeatureData data) =>
        data.Weighting?.Doubt is null ? null : new Doubt(DoubtKind.Bias, "The result rests on the frames' weights, which are in doubt.");

    public static Doubt? OnUnusedBias(FeatureData data)
    {
        if (data.IsBiased || BiasFiles.Suspected(data.Source) is not var (table, column))
        {
            return null;
        }

        return new Doubt(
            DoubtKind.Bias,
            $"{table} has the column {Wording.Quote(column)}, but no `Bias` was given. "
                + "If the run was biased, the results describe the biased system."
        );
    }
}
