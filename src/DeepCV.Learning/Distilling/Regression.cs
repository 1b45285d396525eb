using DeepCV.Learning.Data;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Distilling;

/// <summary>The mean squared error from targets of unit variance.</summary>
internal sealed class Regression(FrameMatrix targets) : Objective
{
    /// <summary>A gain counts if it is this share of the loss, and would show in a fidelity of four digits.</summary>
    private const double SmallestShare = 0.01,
        SmallestGain = 1e-5;

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        Tensor residuals = outputs - Tensors.FromRows(targets, batch.Rows).to(outputs.device);
        return MeanOver(batch, residuals.square());
    }

    public override StoppingScore Score(double loss, double[] eigenvalues) => new(-loss, Math.Max(SmallestGain, SmallestShare * loss));
}

/// <summary>The cross-entropy of the outputs, as log-odds, against shares from 0 to 1. A rare state counts as much as the rest.</summary>
internal sealed class LogisticRegression(FrameMatrix shares) : Objective
{
    private readonly float[] _means = Array.ConvertAll(shares.Spreads(), spread => (float)spread.Mean);

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        Tensor high = Tensors.FromRows(shares, batch.Rows).to(outputs.device);
        Tensor mean = Tensors.From<float>(_means).to(outputs.device);
        Tensor ofHigh = high / mean * nn.functional.softplus(-outputs);
        Tensor ofLow = (1 - high) / (1 - mean) * nn.functional.softplus(outputs);
        return MeanOver(batch, (ofHigh + ofLow) / 2);
    }
}
