using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>Makes a network's outputs as slow as they can be, by a score of their VAC eigenvalues.</summary>
internal sealed class SlownessObjective(int cvs, VampLoss vamp, bool isEager) : Objective
{
    /// <summary>Relative to the units' mean variance. It keeps the proposed weights small enough to go on training from.</summary>
    private const double ProposalRidge = 0.1;

    /// <summary>A gain counts if the timescales together grow by about this share.</summary>
    private const double SmallestGain = 0.005;

    /// <summary>Keeps the score finite for a mode that never relaxes.</summary>
    private const double LeastDecay = 1e-9;

    private readonly BatchCovariances _covariances = new();

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape) =>
        vamp.Of(isEager ? BatchCovariances.Eager(outputs, batch) : _covariances.Of(outputs, batch, tape), tape);

    /// <summary>
    /// The slowest combinations of the hidden units. An output that holds only noise has λ near 0, where λ² has no slope,
    /// so gradient descent can leave it there while the hidden units already carry a slow mode.
    /// </summary>
    public override Tensor ProposeLastLayer(Tensor hidden, PairBatch batch)
    {
        int width = (int)hidden.shape[1];
        var units = new FrameMatrix(batch.Rows.Length, width);
        units.Write(0, hidden.cpu().AsSpan<float>());
        Moments moments = Moments.Of(units, batch.PairsOfPositions(), CancellationToken.None);

        Tensor c0 = moments.MeanAndCovariance().Covariance;
        Tensor lagged = c0 - (Tensors.From<double>(moments.Steps, c0.shape) / moments.Weight);
        Tensor ridge = eye(width, dtype: c0.dtype) * (c0.diagonal().mean() * ProposalRidge);
        Tensor whitening = linalg.inv(linalg.cholesky(c0 + ridge));
        (_, Tensor ascending) = linalg.eigh(whitening.mm(lagged).mm(whitening.t()));
        return whitening.t().mm(ascending.narrow(1, width - cvs, cvs)).to(hidden.device);
    }

    /// <summary>-ln(1 - λ²) is the logarithm of a slow mode's timescale, up to a constant, and λ² for a fast one.</summary>
    public override StoppingScore Score(double loss, double[] eigenvalues) =>
        new(-eigenvalues.Sum(eigenvalue => Math.Log(Math.Max(LeastDecay, 1 - (eigenvalue * eigenvalue)))), SmallestGain);
}
