using System.Numerics;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// VAMP (Wu and Noé, 2020): the singular functions of C00^(-1/2) C0τ Cττ^(-1/2), with each end of the pairs centred by itself. Unlike TICA
/// it does not assume that a run is as likely backward as forward. The CVs are the left functions, which best predict the future. DMD is
/// the eigenvalues of C00⁻¹ C0τ, whose phases show cycles.
/// </summary>
internal static class Vamp
{
    public static readonly Method Method = new("vamp", Fit)
    {
        Aliases = ["dmd"],
        Kind = MethodKind.OneWay,
        Assess = Assess,
        NeedsCovariances = true,
    };

    private static Fit Fit(FitInput input)
    {
        using var scope = Tensors.Scope();
        int width = input.Features.Width;
        Moments both = input.Linear.BothEnds(input.Context.Cancellation);
        (Tensor mean, Tensor covariance) = both.MeanAndCovariance();
        (Tensor Mean, Tensor Whitening) End(int end)
        {
            Tensor own = mean.narrow(0, end * width, width);
            return (own, Whitening(both, end));
        }

        ((Tensor earlyMean, Tensor early), (Tensor lateMean, Tensor late)) = (End(0), End(1));
        int rank = (int)Math.Min(early.shape[1], late.shape[1]);
        int cvs = input.Cvs.UpTo(rank, $"the features of {input.Set.Dataset.Path} span no more, and a linear method gives no more CVs.");
        (Tensor left, Tensor values, Tensor right) = linalg.svd(early.t().mm(Block(covariance, 0, 1)).mm(late), fullMatrices: false);
        double[] singular = Array.ConvertAll(values.ToDoubles(), value => Math.Min(1, value));

        // The fits without a fold keep all, so that each of the final CVs has a counterpart.
        cvs = input.Set.IsWhole ? Math.Min(cvs, input.Cvs.Preferring(CountWorthKeeping(singular, input)).Wanted) : cvs;
        AffineLayer Functions(Tensor columns, Tensor centre) =>
            new AffineLayer(columns.narrow(1, 0, cvs).t().ToRows(), new double[cvs]).AfterSubtracting(centre.ToDoubles());
        Fit fit = Fitting.Fit.Of(input, Functions(early.mm(left), earlyMean)).WithFixedSigns(AffineLayer.Identity(cvs), input);
        AffineLayer predicted = Functions(late.mm(right.t()), lateMean).Then((AffineLayer)fit.Layers[^1]);
        return fit with { Eigenvalues = singular[..cvs], Predicted = predicted.Apply(input.Features, input.Context.Threads) };
    }

    private static Tensor Block(Tensor covariance, int from, int to)
    {
        long width = covariance.shape[0] / 2;
        return covariance.narrow(0, from * width, width).narrow(1, to * width, width);
    }

    /// <summary>Those that last, matter beside the slowest, and stand above the largest that noise would give.</summary>
    private static int CountWorthKeeping(double[] singular, FitInput input)
    {
        double noise = 2 * Math.Sqrt((double)singular.Length / input.Set.Pairs.Count);
        double beside = Math.Pow(singular[0], 1 / Evidence.LeastShareOfSlowest);
        return singular.Count(value => value > Math.Max(Thresholds.LeastAutocorrelation, Math.Max(noise, beside)));
    }

    /// <summary>W, of shape (features, rank), with Wᵀ C W = I at one end of the pairs.</summary>
    private static Tensor Whitening(Moments both, int end)
    {
        int width = both.Width / 2;
        var own = new ScaledMoments(both.Keep([.. Enumerable.Range(end * width, width)]));
        return LinearVac.Whitening(own) is { } rows
            ? Tensors.FromRows(rows.Transposed().ScaledRows(own.Scale).ToRows())
            : zeros(width, 0, ScalarType.Float64);
    }

    private static Assessment Assess(FitInput input, CrossFit fits)
    {
        using var scope = Tensors.Scope();
        Moments both = input.Linear.BothEnds(CancellationToken.None);
        Tensor covariance = both.MeanAndCovariance().Covariance;
        Tensor whitening = Whitening(both, 0);
        Tensor all = linalg.eigvals(whitening.t().mm(Block(covariance, 0, 1)).mm(whitening));
        Complex[] eigenvalues =
        [
            .. all
                .real.ToDoubles()
                .Zip(all.imag.ToDoubles(), (real, imaginary) => new Complex(real, imaginary))
                .OrderByDescending(value => value.Magnitude)
                .ThenByDescending(value => value.Imaginary)
                .Take(fits.Final.Outputs.Width),
        ];
        Complex first = eigenvalues[0];
        string period = input.Set.Dataset.Time.Describe(2 * Math.PI * input.Set.Lag.Time / first.Phase);

        // A mode that fades before it has turned much may owe its phase to noise.
        string cycle = first.Phase > -Math.Log(first.Magnitude) ? $", and turns with a period of {period}" : "";
        return new Assessment(
            "The timescales are those of singular values. By DMD, the slowest mode keeps "
                + $"{Wording.Number(first.Magnitude, 3)} of itself over the lag{cycle}.",
            [],
            new("dmd_real", "DMD's eigenvalues, real parts", [.. eigenvalues.Select(value => value.Real)]),
            new("dmd_imaginary", "their imaginary parts", [.. eigenvalues.Select(value => value.Imaginary)])
        );
    }
}
