using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>The best linear CVs that some frames support.</summary>
/// <param name="Modes">From the stored features; fewer than asked where those have less rank.</param>
/// <param name="Ridge">See <see cref="RidgeVac"/>.</param>
/// <param name="SetAside">The modes that the CVs were kept clear of.</param>
/// <param name="HeldOut">The modes' autocorrelations in the folds that chose the ridge.</param>
internal sealed record LinearAnswer(AffineLayer Modes, double Ridge, IReadOnlyList<UncrossedMode> SetAside, double[] HeldOut)
{
    public int Rank => Modes.Bias.Length;
}

/// <summary>
/// TICA with a ridge, and without the modes that no run crosses. Each fold that the fit may read is held out in turn to choose the ridge.
/// One instance serves the fits without each fold, which share most of those solutions.
/// </summary>
internal sealed class RidgeTica(FoldMoments moments)
{
    /// <summary>In effect none: it only keeps the null space out.</summary>
    public const double WeakestRidge = 1e-9;

    /// <summary>Solutions beyond the CVs leave room to set some aside, about one for each run.</summary>
    private const int FewestSpare = 4,
        MostSpare = 12;

    /// <summary>In units of a feature's variance, and half a decade apart.</summary>
    private static readonly double[] Ridges = [WeakestRidge, 0.01, 0.03, 0.1, 0.3, 1, 3];

    private readonly Memo<(int FoldMask, int Count), RidgeVac[]> _solutions = new();

    public static Fit Fit(FitInput input)
    {
        LinearAnswer linear = input.RidgeTica;
        input.Cvs.UpTo(linear.Rank, "no feature varies.");
        return Fitting.Fit.Of(input, linear.Modes) with { SetAside = linear.SetAside, IsRegularised = true };
    }

    /// <summary>For features too many to share their moments between the folds.</summary>
    public static LinearAnswer OfSlowestFeatures(TrainingSet set, int most, CvCount cvs, CancellationToken cancellation)
    {
        FrameMatrix features = set.Data.Values;
        double[] slowness = Slowness.OfFeatures(features, set.Spreads, set.Pairs);
        int[] slowest = [.. Enumerable.Range(0, features.Width).OrderByDescending(feature => slowness[feature]).Take(most)];
        var moments = new FoldMoments(features.Keep(slowest), set.Pairs, set.Folds);
        LinearAnswer narrow = new RidgeTica(moments).Solve(set, cvs, cancellation);

        AffineLayer picking = AffineLayer.Picking(slowest, features.Width);
        UncrossedMode Widened(UncrossedMode mode) => UncrossedMode.Of(picking.Then(mode.Function), features, set.RowsToCopy());
        return narrow with { Modes = picking.Then(narrow.Modes), SetAside = [.. narrow.SetAside.Select(Widened)] };
    }

    public LinearAnswer Solve(TrainingSet set, CvCount cvs, CancellationToken cancellation)
    {
        int solved = Math.Max(cvs.Wanted, CvCount.MostAutomatic) + Math.Clamp(set.Data.Runs.Count, FewestSpare, MostSpare);
        RidgeVac[] ofRidge = Solutions(set.HeldOutFolds, solved, cancellation);
        int room = ofRidge.Min(solution => solution.Count) - cvs.Needed;
        List<UncrossedMode> setAside = [];
        LinearAnswer? withAll = null;
        Moments? own = null;
        while (true)
        {
            double[][] apartFrom = [.. setAside.Select(mode => mode.Covariances)];
            AffineLayer ModesOf(RidgeVac solution) => solution.Slowest(cvs.Wanted, apartFrom);
            AffineLayer Separated(int ridge) =>
                CloseModes.Separated(ofRidge[ridge].Solutions(solved - setAside.Count, apartFrom), cvs.Wanted, moments.Values, set).Modes;

            List<CvSums>[] heldOut = CrossValidate(set.HeldOutFolds, solved, ModesOf, cancellation);
            (int best, int chosen) = Choose(heldOut);
            var answer = new LinearAnswer(Separated(chosen), Ridges[chosen], [.. setAside], CvSums.Autocorrelations(heldOut[chosen]));
            withAll ??= answer;

            // A strong ridge blurs an uncrossed mode until it seems crossed, so the best-scoring one is searched first.
            AffineLayer? UncrossedInBest() => best == chosen ? null : FirstUncrossed(set, Separated(best));
            AffineLayer? uncrossed = setAside.Count < room ? UncrossedInBest() ?? FirstUncrossed(set, answer.Modes) : null;
            if (uncrossed is null)
            {
                // With nothing beneath them, the uncrossed modes are all that there is to learn.
                return CvSums.Autocorrelations(heldOut[best]).Any(Evidence.OutlastsLag) ? answer : withAll;
            }

            own ??= moments.Without(set.HeldOutFolds, cancellation);
            setAside.Add(UncrossedMode.Of(uncrossed, own));
        }
    }

    /// <summary>
    /// The ridge with the best score, and the one to use. Folds that disagree on the slowest timescale cannot place the best well, so the
    /// next stronger one is then used, unless it is clearly worse in all CVs or in the slowest.
    /// </summary>
    private static (int Best, int Chosen) Choose(List<CvSums>[] heldOut)
    {
        double Merit(int ridge, int without, int cvs = int.MaxValue) =>
            Evidence.Merit(CvSums.Autocorrelations([.. heldOut[ridge].Where((_, fold) => fold != without)]).Take(cvs));

        IEnumerable<int> ridges = Enumerable.Range(0, Ridges.Length);
        int best = ridges.MaxBy(ridge => Merit(ridge, Jackknife.NoBlock));
        bool IsWorse(int ridge, int cvs) =>
            Evidence.IsClear(Jackknife.Of(heldOut[ridge].Count, without => Merit(best, without, cvs) - Merit(ridge, without, cvs)));
        bool IsAsGood(int ridge) => !IsWorse(ridge, int.MaxValue) && !IsWorse(ridge, 1);

        bool isPrecise = Jackknife.Of(heldOut[best].Count, without => Merit(best, without, 1)).Reach < Math.Log(Thresholds.Precise);
        return (best, ridges.Skip(best + 1).Take(isPrecise ? 0 : 1).TakeWhile(IsAsGood).LastOrDefault(best));
    }

    /// <summary>For each ridge, the sums in each fold of the modes that were fitted without it.</summary>
    private List<CvSums>[] CrossValidate(
        int[] heldOutFolds,
        int solved,
        Func<RidgeVac, AffineLayer> modesOf,
        CancellationToken cancellation
    )
    {
        List<CvSums>[] heldOut = Array.ConvertAll(Ridges, _ => new List<CvSums>());
        int[] usable = [.. Enumerable.Range(0, Folds.Count).Except(heldOutFolds).Where(fold => moments.Of(fold, cancellation).Weight > 0)];
        if (usable.Length < 2)
        {
            return heldOut;
        }

        // Fits that run side by side begin with different folds, so that one seldom waits for what another is solving.
        foreach (int fold in usable.OrderBy(fold => (fold + Folds.Count - heldOutFolds.Sum()) % Folds.Count))
        {
            Solutions([.. heldOutFolds, fold], solved, cancellation);
        }

        foreach (int fold in usable)
        {
            AffineLayer[] modes = Array.ConvertAll(Solutions([.. heldOutFolds, fold], solved, cancellation), modesOf.Invoke);
            foreach ((int ridge, CvSums sums) in CvSums.OfEach(moments.Of(fold, cancellation), modes).Index())
            {
                heldOut[ridge].Add(sums);
            }
        }

        return heldOut;
    }

    /// <summary>One for each ridge.</summary>
    private RidgeVac[] Solutions(int[] heldOutFolds, int count, CancellationToken cancellation) =>
        _solutions.Get((heldOutFolds.Sum(fold => 1 << fold), count), () =>
        {
            cancellation.ThrowIfCancellationRequested();
            Moments own = moments.Without(heldOutFolds, cancellation);
            return ThreadTeam.Map(moments.Values.Store?.Threads ?? 1, Ridges.Length, ridge => new RidgeVac(own, Ridges[ridge], count));
        });

    private AffineLayer? FirstUncrossed(TrainingSet set, AffineLayer modes)
    {
        if (modes.Bias.Length == 0)
        {
            return null;
        }

        int first = Array.IndexOf(Drift.AreUncrossed(moments.Values, modes, set.Segments), true);
        return first < 0 ? null : new AffineLayer([modes.Weights[first]], [modes.Bias[first]]);
    }
}
