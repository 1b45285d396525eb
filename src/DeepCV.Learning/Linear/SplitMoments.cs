using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>The moments of some functions on each side of a split, from one pass over the data.</summary>
internal sealed record SplitMoments(Moments Train, Moments Validation, Moments All)
{
    public static SplitMoments Of(FrameMatrix values, HeldOutSplit split, CancellationToken cancellation, Func<FrameMatrix, FrameMatrix>? map = null)
    {
        Moments Side(PairList pairs) => Moments.Of(values, pairs, cancellation, map: map);
        (Moments train, Moments validation) = (Side(split.Train), Side(split.Validation));
        return new SplitMoments(train, validation, train + validation + Side(split.Between));
    }

    public SplitMoments Through(AffineLayer map) => new(Train.Through(map), Validation.Through(map), All.Through(map));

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
