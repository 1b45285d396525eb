using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// Fisher's discriminants: the combinations with the least of their variance within the states. That is linear VAC with the scatter
/// within states in place of the change over a lag, and the eigenvalue is the share of the variance that lies between them.
/// </summary>
internal static class Lda
{
    public static readonly Method Method = new("lda", input => On(new Fit([], input.Features), input))
    {
        Kind = MethodKind.Classifier,
        NeedsCovariances = true,
    };

    /// <summary>
    /// HLDA (Mendels, Piccini and Parrinello, 2018) takes the harmonic mean of the covariances, so a narrow state counts most.
    /// </summary>
    public static readonly Method Harmonic = new("hlda", input => On(new Fit([], input.Features), input, isHarmonic: true))
    {
        Kind = MethodKind.Classifier,
        NeedsCovariances = true,
    };

    /// <summary>Keeps a state's whitened covariance invertible where it is flat in some direction.</summary>
    private const double Ridge = 1e-9;

    public static int CvCount(FitInput input, int rank = int.MaxValue)
    {
        int states = input.Set.Labels!.Count;
        return input.Cvs.UpTo(Math.Min(rank, states - 1), $"{states} states differ in no more directions of these features.");
    }

    /// <summary>The discriminants of some functions of the features.</summary>
    public static Fit On(Fit basis, FitInput input, bool isHarmonic = false)
    {
        LinearModels.RequireMemory(basis.Outputs);
        StateLabels labels = input.Set.Labels!;
        Moments MomentsOf(int state) =>
            Moments.Of(basis.Outputs, input.Set.Pairs.Where(frame => labels.OfFrame[frame.First] == state), input.Context.Cancellation);

        Moments[] states = [.. Enumerable.Range(0, labels.Count).Select(MomentsOf)];
        LinearVac all = Solve(states, isHarmonic);
        LinearVac kept = all.Slowest(CvCount(input, all.Rank));
        return basis.Then(input, WithStateLow(kept.Modes, states[0])) with { Eigenvalues = kept.Eigenvalues };
    }

    private static AffineLayer WithStateLow(AffineLayer modes, Moments state)
    {
        IEnumerable<double> means = state.Through(modes).Sum.Zip(modes.Bias, (sum, bias) => (sum / state.Weight) + bias);
        return modes.Then(AffineLayer.Scaling([.. means.Select(mean => mean > 0 ? -1.0 : 1)]));
    }

    private static LinearVac Solve(Moments[] states, bool isHarmonic)
    {
        using var scope = Tensors.Scope();
        Moments unwhitened = Moments.Total(states);
        AffineLayer whitening = LinearVac.Solve(unwhitened).Modes;
        int rank = whitening.Bias.Length;
        if (rank == 0)
        {
            return new LinearVac([], whitening);
        }

        Moments total = unwhitened.Through(whitening);
        Tensor[] covariances = Array.ConvertAll(states, state => state.Through(whitening).MeanAndCovariance().Covariance);
        Tensor pooled = Sum(covariances.Zip(states, (covariance, state) => covariance * (state.Weight / total.Weight)));
        Tensor within = isHarmonic ? HarmonicMean(covariances) : pooled;

        // Another measure of the scatter within the states changes the total by as much.
        Tensor squares = Tensors.From<double>(total.Squares, rank, rank) + ((within - pooled) * total.Weight);
        LinearVac solved = LinearVac.Solve(total with { Squares = squares.ToDoubles(), Steps = (within * total.Weight).ToDoubles() });
        AffineLayer rotation = solved.Modes with { Bias = new double[solved.Rank] };
        return solved with { Modes = whitening.Then(rotation) };
    }

    private static Tensor HarmonicMean(Tensor[] covariances)
    {
        Tensor ridge = eye(covariances[0].shape[0], dtype: ScalarType.Float64) * Ridge;
        return linalg.inv(Sum(covariances.Select(covariance => linalg.inv(covariance + ridge))) / covariances.Length);
    }

    private static Tensor Sum(IEnumerable<Tensor> terms) => terms.Aggregate((a, b) => a + b);
}
