using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Models;

namespace DeepCV.Learning.Methods;

/// <summary>The best linear CVs that some frames support.</summary>
/// <param name="Modes">From the stored features; fewer than asked where those have less rank.</param>
/// <param name="Ridge">See <see cref="RidgeVac"/>.</param>
/// <param name="SetAside">The modes that the CVs were kept clear of.</param>
internal sealed record LinearAnswer(AffineLayer Modes, double Ridge, IReadOnlyList<UncrossedMode> SetAside);

/// <summary>
/// TICA with a ridge, and without the modes that no run crosses. Each fold that the fit may read is held out in turn to choose the ridge.
/// One instance serves the fits without each fold, which share most of those solutions.
/// </summary>
internal sealed class RidgeTica(FoldMoments moments)
{
    /// <summary>In effect none: it only keeps the null space out.</summary>
    public const double WeakestRidge = 1e-9;

    /// <summary>Of features too many for their covariances, the slowest so many are used.</summary>
    private const int MostOfWideData = 1000;

    /// <summary>Solutions beyond the CVs leave room to set some aside, about one for each run.</summary>
    private const int FewestSpare = 4,
        MostSpare = 12;

    private static readonly double[] Ridges = [WeakestRidge, 0.01, 0.03, 0.1, 0.3, 1, 3];

    private readonly Dictionary<(int LeftOut, int Count), RidgeVac[]> _solutions = [];

    public static Fit Fit(Problem problem)
    {
        LinearAnswer linear = problem.Linear;
        problem.CvsUpTo(linear.Modes.Bias.Length, "no feature varies.");
        return Methods.Fit.Of(problem, linear.Modes) with { SetAside = linear.SetAside, IsRegularised = true };
    }

    /// <summary>For features too many to share their moments between the folds.</summary>
    public static LinearAnswer OfSlowestFeatures(Problem problem)
    {
        int width = problem.Data.Width;
        double[] slowness = Slowness.OfFeatures(problem.Data.Values, problem.Spreads, problem.Pairs);
        int[] slowest = [.. Enumerable.Range(0, width).OrderByDescending(feature => slowness[feature]).Take(MostOfWideData)];
        var moments = new FoldMoments(problem.Data.Values.Keep(slowest), problem.Pairs, problem.Folds);
        LinearAnswer narrow = new RidgeTica(moments).Solve(problem);
        AffineLayer picking = AffineLayer.Picking(slowest, width);
        UncrossedMode Widened(UncrossedMode mode) =>
            UncrossedMode.Of(picking.Then(mode.Function), problem.Data.Values, problem.RowsToCopy());
        return new LinearAnswer(picking.Then(narrow.Modes), narrow.Ridge, [.. narrow.SetAside.Select(Widened)]);
    }

    public LinearAnswer Solve(Problem problem)
    {
        RidgeVac[] ofRidge = Solutions(problem, problem.LeftOut);
        int room = ofRidge.Min(solved => solved.Count) - problem.NeededCvs;
        List<UncrossedMode> setAside = [];
        LinearAnswer? withAll = null;
        while (true)
        {
            double[][] apartFrom = [.. setAside.Select(mode => mode.Covariances)];
            List<CvSums>[] heldOut = Validate(problem, apartFrom);
            (int best, int chosen) = Choose(heldOut);
            var answer = new LinearAnswer(ofRidge[chosen].Slowest(problem.Cvs, apartFrom), Ridges[chosen], [.. setAside]);
            withAll ??= answer;

            // A strong ridge blurs an uncrossed mode until it seems crossed, so the best-scoring one is searched first.
            AffineLayer? uncrossed =
                setAside.Count >= room
                    ? null
                    : FirstUncrossed(problem, ofRidge[best].Slowest(problem.Cvs, apartFrom)) ?? FirstUncrossed(problem, answer.Modes);
            if (uncrossed is null)
            {
                // With nothing beneath them, the uncrossed modes are all that there is to learn.
                return CvSums.Autocorrelations(heldOut[best]).Any(Thresholds.OutlastsLag) ? answer : withAll;
            }

            setAside.Add(UncrossedMode.Of(uncrossed, moments.Without(problem.LeftOut, problem.Cancellation)));
        }
    }

    /// <summary>The ridge with the best score, and the strongest that is not clearly worse.</summary>
    private static (int Best, int Chosen) Choose(List<CvSums>[] heldOut)
    {
        double Merit(int ridge, int without) => Gain.Merit(CvSums.Autocorrelations([.. heldOut[ridge].Where((_, i) => i != without)]));
        IEnumerable<int> ridges = Enumerable.Range(0, Ridges.Length);
        int best = ridges.MaxBy(ridge => Merit(ridge, -1));
        Gain Loss(int ridge) => Gain.Jackknife(heldOut[ridge].Count, without => Merit(best, without) - Merit(ridge, without));
        return (best, ridges.Skip(best + 1).TakeWhile(ridge => !Loss(ridge).Exceeds(Thresholds.ClearGain)).LastOrDefault(best));
    }

    /// <summary>For each ridge, the sums in each fold of the modes that were fitted without it.</summary>
    private List<CvSums>[] Validate(Problem problem, double[][] apartFrom)
    {
        List<CvSums>[] heldOut = Array.ConvertAll(Ridges, _ => new List<CvSums>());
        int[] usable =
        [
            .. Enumerable.Range(0, Folds.Count).Except(problem.LeftOut).Where(fold => moments.Of(fold, problem.Cancellation).Weight > 0),
        ];
        foreach (int fold in usable.Length > 1 ? usable : [])
        {
            foreach ((int ridge, RidgeVac solved) in Solutions(problem, [.. problem.LeftOut, fold]).Index())
            {
                heldOut[ridge].Add(CvSums.Of(moments.Of(fold, problem.Cancellation), solved.Slowest(problem.Cvs, apartFrom)));
            }
        }

        return heldOut;
    }

    private RidgeVac[] Solutions(Problem problem, int[] leftOut)
    {
        int count = Math.Max(problem.Cvs, Pilot.MostCvs) + Math.Clamp(problem.Data.Runs.Count, FewestSpare, MostSpare);
        (int, int) key = (leftOut.Sum(fold => 1 << fold), count);
        if (!_solutions.TryGetValue(key, out RidgeVac[]? solved))
        {
            problem.Cancellation.ThrowIfCancellationRequested();
            Moments own = moments.Without(leftOut, problem.Cancellation);
            _solutions[key] = solved = Array.ConvertAll(Ridges, ridge => new RidgeVac(own, ridge, count));
        }

        return solved;
    }

    private AffineLayer? FirstUncrossed(Problem problem, AffineLayer modes)
    {
        int first = modes.Bias.Length == 0 ? -1 : Array.IndexOf(Drift.AreUncrossed(moments.Values, modes, problem.Segments), true);
        return first < 0 ? null : new AffineLayer([modes.Weights[first]], [modes.Bias[first]]);
    }
}
