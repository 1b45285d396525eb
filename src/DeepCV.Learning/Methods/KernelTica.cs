using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;

namespace DeepCV.Learning.Methods;

/// <summary>Landmark kernel TICA (Harrigan and Pande, 2017): linear VAC on a kernel to k-means landmarks.</summary>
internal static class KernelTica
{
    public static readonly Method Method = new("ktica", Fit, new KernelOptions());

    /// <summary>With fewer frames for each landmark, the fit memorises them.</summary>
    private const int FramesPerLandmark = 10;

    /// <summary>Enough to rank the bandwidths.</summary>
    private const int PairsInSearch = 50_000;

    /// <summary>The search starts so many times wider than the usual bandwidth, where the kernel is nearly linear.</summary>
    private const double WidestBandwidth = 4;

    /// <summary>So many steps of this factor reach a hundredth of the usual bandwidth.</summary>
    private const double Narrowing = 1.6;
    private const int MostTries = 14;

    /// <summary>One fall of the score can be noise.</summary>
    private const int FallsToStop = 2;

    private static Fit Fit(FitInput input)
    {
        Rank.OfNonlinear(input);
        var landmarks = new LandmarkKernel(input, Math.Min(Microstates.Most, input.Features.Rows / FramesPerLandmark));
        double? given = input.Options.Get<KernelOptions>().Bandwidth;
        double bandwidth = given ?? BestBandwidth(input, landmarks);
        input.Context.Log.Note(landmarks.Describe(bandwidth) + (given is null ? ", which had the best validation score." : "."));

        KernelSpace space = landmarks.At(bandwidth);
        LinearVac vac = LinearVac.Solve(space.MomentsOf(input, input.Set.Pairs));
        int cvs = input.Cvs.UpTo(vac.Rank, "the kernel spans no more on this data. Use more `Landmarks` or a smaller `Bandwidth`.");
        return Fitting.Fit.Of(input, space.Then(vac.Slowest(cvs).Modes).Layers);
    }

    /// <summary>From wide to narrow, while the validation score rises.</summary>
    private static double BestBandwidth(FitInput input, LandmarkKernel landmarks)
    {
        ValidationSplit split = InnerValidation.Split(input);
        PairList train = split.Train.Thin(PairsInSearch);
        PairList validation = split.Validation.Thin(PairsInSearch);
        double best = landmarks.UsualBandwidth;
        if (!train.HasWeight || !validation.HasWeight)
        {
            return best;
        }

        double bestScore = 0;
        int falls = 0;
        for (int step = 0; step < MostTries && falls < FallsToStop; step++)
        {
            double bandwidth = WidestBandwidth * landmarks.UsualBandwidth * Math.Pow(Narrowing, -step);
            KernelSpace space = landmarks.At(bandwidth);
            LinearVac fitted = LinearVac.Solve(space.MomentsOf(input, train)).Slowest(input.Cvs.Wanted);
            double score = fitted.Rank == 0 ? 0 : LinearVac.Solve(space.Then(fitted.Modes).MomentsOf(input, validation)).Vamp2;
            (best, bestScore, falls) = score > bestScore ? (bandwidth, score, 0) : (best, bestScore, falls + 1);
            string detail = $"bandwidth {Wording.Number(bandwidth, 3)}, validation VAMP-2 {score:F4}";
            input.Context.Log.Progress("Kernel", (double)step / MostTries, detail);
        }

        return best;
    }
}
