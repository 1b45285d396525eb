using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// The hierarchical dynamics encoder (Chen, Sidky and Ferguson, 2019), also published as SRV and Deep-TICA:
/// one network on both ends of each pair, trained to make its outputs as slow as they can be.
/// </summary>
internal sealed class Hde(int cvs, VampLoss vamp) : Objective
{
    /// <summary>Relative to the units' mean variance. It keeps the proposed weights small enough to go on training from.</summary>
    private const double ProposalRidge = 0.1;

    /// <summary>A gain counts if the timescales together grow by about this share.</summary>
    private const double SmallestGain = 0.005;

    private readonly BatchCovariances _covariances = new();

    public static Fit Fit(Problem problem) =>
        NetworkSearch.ForSlowModes(problem, (_, cvs) => new Hde(cvs, VampLoss.Named(problem.Options.Loss, problem.Options.VampExponent)));

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape) => vamp.Of(_covariances.Of(outputs, batch, tape), tape);

    /// <summary>
    /// The slowest combinations of the hidden units. An output that holds only noise has λ near 0, where λ² has no slope,
    /// so gradient descent can leave it there while the hidden units already carry a slow mode.
    /// </summary>
    public override Tensor ProposeLastLayer(Tensor hidden, PairBatch batch)
    {
        var units = new FrameMatrix(batch.Rows.Length, (int)hidden.shape[1]);
        units.Write(0, hidden.cpu().AsSpan<float>());
        Moments moments = Moments.Of(units, batch.PairsOfPositions(), CancellationToken.None);
        Tensor c0 = moments.MeanAndCovariance().Covariance,
            lagged = c0 - (Tensors.From<double>(moments.Steps, c0.shape) / moments.Weight);
        Tensor ridge = eye(c0.shape[0], dtype: c0.dtype) * (c0.diagonal().mean() * ProposalRidge);
        Tensor whitening = linalg.inv(linalg.cholesky(c0 + ridge));
        (_, Tensor ascending) = linalg.eigh(whitening.mm(lagged).mm(whitening.t()));
        return whitening.t().mm(ascending.narrow(1, c0.shape[0] - cvs, cvs));
    }

    /// <summary>-ln(1 - λ²) is the logarithm of a slow mode's timescale, up to a constant, and λ² for a fast one.</summary>
    public override (double Merit, double SmallestGain) Judge(double loss, double[] eigenvalues) =>
        (-eigenvalues.Sum(eigenvalue => Math.Log(Math.Max(1e-9, 1 - (eigenvalue * eigenvalue)))), SmallestGain);
}
