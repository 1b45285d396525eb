using DeepCV.Learning.Linear;
using DeepCV.Models;

namespace DeepCV.Learning.Methods;

/// <summary>Landmark kernel TICA (Harrigan and Pande, 2017): linear VAC on a kernel to k-means landmarks.</summary>
internal static class KernelTica
{
    private const int PairsInSearch = 50_000, UsualLandmarks = 200, FramesPerLandmark = 10;

    public static Fit Fit(Problem problem)
    {
        Preflight.RequireNonlinearRank(problem);
        var landmarks = new LandmarkKernel(problem, Math.Min(UsualLandmarks, problem.Data.FrameCount / FramesPerLandmark));
        double bandwidth = problem.Options.Bandwidth ?? BestBandwidth(problem, landmarks);
        problem.Log.Note(landmarks.Describe(bandwidth) + (problem.Options.Bandwidth is null ? ", which had the best held-out score." : "."));

        (Layer[] kernel, AffineLayer whitening) = landmarks.At(bandwidth);
        SplitMoments moments = MomentsOf(problem, problem.Split, kernel, whitening);
        LinearVac vac = LinearVac.Solve(moments.All);
        int cvs = problem.CvsUpTo(vac.Rank, "the kernel spans no more on this data. Use more --landmarks or a smaller --bandwidth.");
        return Methods.Fit.Of(problem, [.. kernel, whitening.Then(vac.Slowest(cvs).Modes)]) with { Scores = moments.Score(cvs) };
    }

    public static SplitMoments MomentsOf(Problem problem, HeldOutSplit split, Layer[] kernel, AffineLayer whitening) =>
        SplitMoments.Of(problem.Data.Values, split, problem.Cancellation, rows => LayerRows.Apply(kernel, rows, problem.Options.Threads)).Through(whitening);

    /// <summary>From wide to narrow, until the held-out score has fallen twice.</summary>
    private static double BestBandwidth(Problem problem, LandmarkKernel landmarks)
    {
        const int Tries = 14;
        var sample = new HeldOutSplit(problem.Split.Train.Thin(PairsInSearch), problem.Split.Validation.Thin(PairsInSearch), PairList.Of([]));
        (double best, double bestScore) = (landmarks.UsualBandwidth, 0);
        for (int step = 0, falls = 0; step < Tries && falls < 2; step++)
        {
            double bandwidth = 4 * landmarks.UsualBandwidth * Math.Pow(1.6, -step);
            (Layer[] kernel, AffineLayer whitening) = landmarks.At(bandwidth);
            double score = MomentsOf(problem, sample, kernel, whitening).Score(problem.Cvs).Validation ?? 0;
            (best, bestScore, falls) = score > bestScore ? (bandwidth, score, 0) : (best, bestScore, falls + 1);
            problem.Log.Progress("Kernel", (double)step / Tries, $"bandwidth {Wording.Number(bandwidth, 3)}, validation VAMP-2 {score:F4}");
        }

        return best;
    }
}
