using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Models;

namespace DeepCV.Learning.Methods;

/// <summary>Landmark kernel TICA (Harrigan and Pande, 2017): linear VAC on a kernel to k-means landmarks.</summary>
internal static class KernelTica
{
    private const int PairsInSearch = 50_000,
        UsualLandmarks = 200,
        FramesPerLandmark = 10;

    public static Fit Fit(Problem problem)
    {
        Preflight.RequireNonlinearRank(problem);
        var landmarks = new LandmarkKernel(problem, Math.Min(UsualLandmarks, problem.Data.FrameCount / FramesPerLandmark));
        double bandwidth = problem.Options.Bandwidth ?? BestBandwidth(problem, landmarks);
        problem.Log.Note(
            landmarks.Describe(bandwidth) + (problem.Options.Bandwidth is null ? ", which had the best validation score." : ".")
        );

        (Layer[] kernel, AffineLayer whitening) = landmarks.At(bandwidth);
        LinearVac vac = LinearVac.Solve(MomentsOf(problem, problem.Pairs, kernel, whitening));
        int cvs = problem.CvsUpTo(vac.Rank, "the kernel spans no more on this data. Use more --landmarks or a smaller --bandwidth.");
        return Methods.Fit.Of(problem, [.. kernel, whitening.Then(vac.Slowest(cvs).Modes)]);
    }

    public static Moments MomentsOf(Problem problem, PairList pairs, Layer[] kernel, AffineLayer whitening) =>
        Moments
            .Of(problem.Data.Values, pairs, problem.Cancellation, map: rows => LayerRows.Apply(kernel, rows, problem.Options.Threads))
            .Through(whitening);

    /// <summary>From wide to narrow, until the validation score has fallen twice.</summary>
    private static double BestBandwidth(Problem problem, LandmarkKernel landmarks)
    {
        const int Tries = 14;
        PairList train = problem.Split.Train.Thin(PairsInSearch),
            validation = problem.Split.Validation.Thin(PairsInSearch);
        (double best, double bestScore) = (landmarks.UsualBandwidth, 0);
        for (int step = 0, falls = 0; step < Tries && falls < 2 && train.HasWeight && validation.HasWeight; step++)
        {
            double bandwidth = 4 * landmarks.UsualBandwidth * Math.Pow(1.6, -step);
            (Layer[] kernel, AffineLayer whitening) = landmarks.At(bandwidth);
            LinearVac fitted = LinearVac.Solve(MomentsOf(problem, train, kernel, whitening)).Slowest(problem.Cvs);
            double score =
                fitted.Rank == 0 ? 0 : LinearVac.Solve(MomentsOf(problem, validation, kernel, whitening.Then(fitted.Modes))).Vamp2;
            (best, bestScore, falls) = score > bestScore ? (bandwidth, score, 0) : (best, bestScore, falls + 1);
            problem.Log.Progress("Kernel", (double)step / Tries, $"bandwidth {Wording.Number(bandwidth, 3)}, validation VAMP-2 {score:F4}");
        }

        return best;
    }
}
