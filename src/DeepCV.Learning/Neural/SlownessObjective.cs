using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Validation;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>Makes a network's outputs as slow as they can be, by a score of their VAC eigenvalues.</summary>
internal sealed class SlownessObjective(int cvs, VampLoss vamp, bool isEager) : Objective, IWrittenOutLoss
{
    /// <summary>Relative to the units' mean variance. It keeps the proposed weights small enough to go on training from.</summary>
    private const double ProposalRidge = 0.1;

    /// <summary>A gain counts if the timescales together grow by about this share.</summary>
    private const double SmallestGain = 0.005;

    private readonly BatchCovariances _covariances = new();

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape) =>
        vamp.Of(isEager ? BatchCovariances.Eager(outputs, batch) : _covariances.Of(outputs, batch, tape), tape);

    public double Loss(ReadOnlySpan<float> outputs, PairBatch batch, Span<float> gradient)
    {
        if (vamp.Of(_covariances.Of(outputs, cvs, batch)) is not var (loss, byCovariances))
        {
            return double.NaN;
        }

        if (!gradient.IsEmpty)
        {
            _covariances.Backward(byCovariances, cvs, gradient);
        }

        return loss;
    }

    /// <summary>
    /// The slowest combinations of the hidden units. An output that holds only noise has λ near 0, where λ² has no slope,
    /// so gradient descent can leave it there while the hidden units already carry a slow mode.
    /// </summary>
    public override double[][]? ProposeLastLayer(Func<FrameMatrix> hidden, PairBatch batch)
    {
        FrameMatrix units = hidden();
        double[] centre = Array.ConvertAll(units[0].ToArray(), unit => (double)unit);
        Moments moments = RoughMoments.UnderRidge(ProposalRidge, centre, units, batch.PairsOfPositions(), CancellationToken.None);
        var unscaled = new ScaledMoments(moments, [.. Enumerable.Repeat(1.0, units.Width)]);
        (Dense levels, Dense steps) = (unscaled.Covariance(), unscaled.Steps());
        using Cholesky? root = Cholesky.Try(levels, ProposalRidge * Enumerable.Range(0, units.Width).Average(unit => levels[unit][unit]));
        if (root is null)
        {
            return null;
        }

        Dense lagged = Dense.Of(units.Width, units.Width, (i, j) => levels[i][j] - steps[i][j]);
        Dense slowest = SymmetricEigen.Largest(root.Whiten(root.Whiten(lagged).Transposed()), cvs).Vectors;
        return Array.ConvertAll(root.Unwhiten(slowest.Transposed()).ToRows(), row => row.Reverse().ToArray());
    }

    public override StoppingScore Score(double loss, double[] eigenvalues) =>
        new(Evidence.Merit(eigenvalues.Select(Math.Abs)), SmallestGain);
}
