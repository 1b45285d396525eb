using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>The moments of some columns in each fold. One pass over the data then serves every union of folds.</summary>
internal sealed class FoldMoments(FrameMatrix values, PairList pairs, Folds folds, bool keepsEndsApart = false)
{
    /// <summary>In place of a fold, for the pairs that reach from one into another.</summary>
    private const int Between = -1;

    private readonly Memo<int, Moments> _ofFold = new();
    private bool _isSwept;

    public FrameMatrix Values => values;

    public Moments Of(int fold, CancellationToken cancellation) =>
        _ofFold.Get(fold, () =>
            Sweep(
                fold == Between
                    ? pairs.Where(pair => folds[pair.First] != folds[pair.Second])
                    : folds.Within(pairs, other => other == fold),
                cancellation
            )
        );

    public void Sweep(RunLog log, CancellationToken cancellation)
    {
        for (int fold = 0; fold < Folds.Count && !_isSwept; fold++)
        {
            log.Progress("Covariances", (double)fold / Folds.Count, $"fold {fold + 1} of {Folds.Count}");
            Of(fold, cancellation);
        }

        Of(Between, cancellation);
        _isSwept = true;
    }

    /// <summary>With no fold left out, the pairs that reach from one fold into another count too.</summary>
    public Moments Without(int[] leftOut, CancellationToken cancellation)
    {
        List<Moments> parts = [.. Enumerable.Range(0, Folds.Count).Except(leftOut).Select(fold => Of(fold, cancellation))];
        if (leftOut.Length == 0)
        {
            parts.Add(Of(Between, cancellation));
        }

        return Moments.Total(parts);
    }

    private Moments Sweep(PairList some, CancellationToken cancellation) =>
        keepsEndsApart ? Moments.OfBothEnds(values, some, cancellation) : RoughMoments.WhereSafe(values, some, cancellation);
}
