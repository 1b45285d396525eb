using DeepCV.Learning.Methods;

namespace DeepCV.Learning.Diagnostics;

/// <summary>A fit that has seen nothing of one fold.</summary>
internal sealed record FoldFit(Problem Problem, Fit Fit)
{
    public int Fold => Problem.LeftOut[0];
}

/// <summary>A method's fit to all frames, which is delivered, and its whole procedure repeated without each fold, which is measured.</summary>
/// <param name="Final">The fit to all frames.</param>
/// <param name="Folds">None where the data is too short to hold any out, or the training was interrupted.</param>
internal sealed record CrossFit(Fit Final, IReadOnlyList<FoldFit> Folds)
{
    /// <summary>The final fit comes first, so that an interruption has a model to keep.</summary>
    public static CrossFit Run(Problem problem, Func<Problem, Fit> fit)
    {
        int[] tested = problem.Dataset.TestedFolds;
        int fits = tested.Length + 1;
        Fit final = fit(problem with { Log = new PartLog(problem.Log, 0, fits, "") });
        bool IsInterrupted() => final.Network is not null && problem.Dataset.IsCancelled();

        // Once there is a network to lose, a signal is polled for and no longer thrown.
        problem = final.Network is null ? problem : problem with { Cancellation = CancellationToken.None };
        List<FoldFit> folds = [];
        for (int i = 0; i < tested.Length && !IsInterrupted(); i++)
        {
            var log = new PartLog(problem.Log, i + 1, fits, $"without fold {i + 1} of {tested.Length}, ");
            if (problem.Without(tested[i]) is { } part)
            {
                folds.AddRange(TryFit(part with { Log = log }, fit));
            }
        }

        if (!IsInterrupted())
        {
            return new CrossFit(final, folds);
        }

        problem.Checkpoint?.Write();
        return new CrossFit(final with { Network = final.Network! with { Stop = StopReason.Interrupted } }, []);
    }

    /// <summary>A further step on each fit, which again sees nothing of its fold.</summary>
    public CrossFit Then(Problem problem, Func<Problem, Fit, Fit> step)
    {
        Fit final = step(problem, Final);
        return new CrossFit(final, [.. Folds.SelectMany(fold => TryFit(problem.Without(fold.Fold)!, part => step(part, fold.Fit)))]);
    }

    /// <summary>Empty where the frames without that fold are too few or too alike.</summary>
    public static FoldFit[] TryFit(Problem part, Func<Problem, Fit> fit)
    {
        try
        {
            return [new FoldFit(part, fit(part))];
        }
        catch (InputException e) when (e.IsForLackOfData)
        {
            return [];
        }
    }

    /// <summary>Shows one fit's progress as a part of the whole. Only the final fit, the first, has anything else to say.</summary>
    private sealed class PartLog(RunLog outer, int index, int parts, string prefix) : RunLog
    {
        public override void Note(string message)
        {
            if (index == 0)
            {
                outer.Note(message);
            }
        }

        public override void Warn(string message)
        {
            if (index == 0)
            {
                outer.Warn(message);
            }
        }

        public override void Progress(string stage, double fraction, string detail) =>
            outer.Progress(stage, (index + fraction) / parts, prefix + detail);
    }
}
