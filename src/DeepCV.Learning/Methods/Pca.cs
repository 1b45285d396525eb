using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// The directions of most variance, of the features or in a kernel's feature space. Each CV's eigenvalue is its variance.
/// </summary>
internal static class Pca
{
    public static readonly Method Method = new("pca", Fit) { Kind = MethodKind.Unsupervised, NeedsCovariances = true };

    public static readonly Method WithKernel = new("kpca", FitWithKernel, new KernelOptions()) { Kind = MethodKind.Unsupervised };

    /// <summary>With no bandwidth to search for, kernel PCA can afford more than kernel TICA.</summary>
    private const int UsualLandmarks = 500;

    /// <summary>A direction with a smaller share of the largest variance is the null space, blurred by rounding.</summary>
    private const double NullSpaceBelow = 1e-13;

    /// <summary>Descending, without the null space. Each direction has length 1, and is measured from the mean.</summary>
    public static (double[] Variances, AffineLayer Directions) Solve(Moments moments)
    {
        using var scope = Tensors.Scope();
        (Tensor mean, Tensor covariance) = moments.MeanAndCovariance();
        (Tensor strengths, Tensor directions) = linalg.eigh(covariance);
        double[] descending = [.. strengths.ToDoubles().Reverse()];
        double[] variances = [.. descending.TakeWhile(variance => variance > NullSpaceBelow * descending[0])];
        double[][] rows = [.. directions.t().ToRows().Reverse().Take(variances.Length)];
        return (variances, new AffineLayer(rows, new double[rows.Length]).AfterSubtracting(mean.ToDoubles()));
    }

    private static Fit Fit(FitInput input)
    {
        LinearModels.RequireMemory(input.Features);
        return FitOf(input, input.Moments, directions => [directions]);
    }

    private static Fit FitWithKernel(FitInput input)
    {
        var landmarks = new LandmarkKernel(input, UsualLandmarks);
        double bandwidth = input.Options.Get<KernelOptions>().Bandwidth ?? landmarks.UsualBandwidth;
        input.Context.Log.Note($"{landmarks.Describe(bandwidth)}.");
        KernelSpace space = landmarks.At(bandwidth);
        return FitOf(input, space.MomentsOf(input, input.Set.Pairs), directions => space.Then(directions).Layers);
    }

    private static Fit FitOf(FitInput input, Moments moments, Func<AffineLayer, Layer[]> layersTo)
    {
        (double[] variances, AffineLayer directions) = Solve(moments);
        int cvs = input.Cvs.UpTo(variances.Length, $"{input.Set.Dataset.Path} varies in no more directions than that.");
        input.Context.Log.Note($"The CVs hold {100 * variances.Take(cvs).Sum() / variances.Sum():F1}% of the variance.");
        Fit unsigned = Fitting.Fit.Of(input, layersTo(directions.First(cvs)));
        return unsigned.WithFixedSigns(AffineLayer.Identity(cvs), input) with { Eigenvalues = variances[..cvs] };
    }
}
