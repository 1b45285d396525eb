using DeepCV.Features;

namespace DeepCV.Learning.Linear;

/// <summary>The moments of some functions on each side of a split, from one pass over the data.</summary>
internal sealed record SplitMoments(Moments Train, Moments Validation, Moments All)
{
    public static SplitMoments Of(FrameMatrix values, HeldOutSplit split, CancellationToken cancellation)
    {
        Moments train = Moments.Of(values, split.Train, cancellation), validation = Moments.Of(values, split.Validation, cancellation);
        return new SplitMoments(train, validation, train + validation + Moments.Of(values, split.Between, cancellation));
    }

    /// <summary>Scores the slowest combinations that the training pairs alone give.</summary>
    public Scores Score(int cvs)
    {
        LinearVac fitted = LinearVac.Solve(Train).Slowest(cvs);
        return new Scores
        {
            Train = fitted.Vamp2,
            Validation = Validation.Weight > 0 && fitted.Rank > 0 ? LinearVac.Solve(Validation.Through(fitted.Modes)).Vamp2 : null,
        };
    }
}
