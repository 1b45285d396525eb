using DeepCV.Learning.Data;

namespace DeepCV.Learning.Fitting;

/// <summary>A fit that has seen nothing of one fold.</summary>
internal sealed record FoldFit(TrainingSet Set, Fit Fit)
{
    public int Fold => Set.HeldOutFolds[0];

    /// <summary>Null where the fold cannot be held out, or the frames without it are too few or too alike.</summary>
    public static FoldFit? Try(FitInput? part, Func<FitInput, Fit> fit)
    {
        try
        {
            return part is null ? null : new FoldFit(part.Set, fit(part));
        }
        catch (InputException e) when (e.IsForLackOfData)
        {
            return null;
        }
    }
}

/// <summary>
/// A method's fit to all frames, which is delivered, and its whole procedure repeated without each fold, which is measured.
/// </summary>
/// <param name="Final">The fit to all frames.</param>
/// <param name="Folds">None where the data is too short to hold any out, or the training was interrupted.</param>
internal sealed record CrossFit(Fit Final, IReadOnlyList<FoldFit> Folds)
{
    /// <summary>The folds may be given up once the final fit shows that they will not be needed.</summary>
    public static CrossFit Run(
        FitInput input,
        Func<FitInput, Fit> fit,
        FitSharing sharing = FitSharing.None,
        Func<Fit, bool>? needsFolds = null
    ) => FitRunner.Run(input, fit, sharing, needsFolds ?? (_ => true));

    /// <summary>Each frame of a tested fold, with the fit that had not seen it.</summary>
    public IEnumerable<(int Row, double Weight, Fit Fit)> HeldOutFrames() =>
        from fold in Folds
        from row in fold.Set.HeldOutRows()
        select (row, fold.Set.Data.Weights?[row] ?? 1, fold.Fit);

    /// <summary>A further step on each fit, which again sees nothing of its fold.</summary>
    public CrossFit Then(FitInput input, Func<Fit, FitInput, Fit> step)
    {
        Fit final = step(Final, input);
        FoldFit? Next(FoldFit fold) => FoldFit.Try(input.Without(fold.Fold), part => step(fold.Fit, part));
        return new CrossFit(final, [.. Folds.Select(Next).OfType<FoldFit>()]);
    }
}
