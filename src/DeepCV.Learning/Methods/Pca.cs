using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>The directions of most variance: of the features as they are, or in a kernel's feature space. The CVs keep that variance, which is their eigenvalue.</summary>
internal static class Pca
{
    private const int UsualLandmarks = 500;

    public static Fit Fit(Problem problem)
    {
        Tica.RequireMemory(problem.Data.Width);
        return FitOf(problem, problem.Moments, [], null);
    }

    public static Fit KernelFit(Problem problem)
    {
        var landmarks = new LandmarkKernel(problem, UsualLandmarks);
        double bandwidth = problem.Options.Bandwidth ?? landmarks.UsualBandwidth;
        problem.Log.Note($"{landmarks.Describe(bandwidth)}.");
        (Layer[] kernel, AffineLayer whitening) = landmarks.At(bandwidth);
        return FitOf(problem, KernelTica.MomentsOf(problem, problem.Pairs, kernel, whitening), kernel, whitening);
    }

    /// <summary>Descending, without the null space. Each direction has length 1, and is measured from the mean.</summary>
    public static (double[] Variances, AffineLayer Directions) Solve(Moments moments)
    {
        const double NullSpaceBelow = 1e-13;
        using var scope = NewDisposeScope();
        (Tensor mean, Tensor covariance) = moments.MeanAndCovariance();
        (Tensor strengths, Tensor directions) = linalg.eigh(covariance);
        double[] descending = [.. strengths.ToDoubles().Reverse()],
            variances = [.. descending.TakeWhile(variance => variance > NullSpaceBelow * descending[0])];
        return (
            variances,
            new AffineLayer([.. directions.t().ToRows().Reverse().Take(variances.Length)], new double[variances.Length]).AfterSubtracting(
                mean.ToDoubles()
            )
        );
    }

    private static Fit FitOf(Problem problem, Moments moments, Layer[] kernel, AffineLayer? whitening)
    {
        (double[] variances, AffineLayer directions) = Solve(moments);
        int cvs = problem.CvsUpTo(variances.Length, $"{problem.Data.Source.First.Path} varies in no more directions than that.");
        problem.Log.Note($"The CVs hold {100 * variances.Take(cvs).Sum() / variances.Sum():F1}% of the variance.");
        Fit fit = Methods.Fit.Of(problem, [.. kernel, whitening?.Then(directions.First(cvs)) ?? directions.First(cvs)]);
        (AffineLayer signs, FrameMatrix values) = Methods.Fit.WithFixedSigns(AffineLayer.Identity(cvs), fit.Outputs, problem);
        return new Fit([.. fit.Layers, signs], values) { Eigenvalues = variances[..cvs] };
    }
}
