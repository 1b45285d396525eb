using DeepCV.Learning.Data;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>The mean squared error from targets of unit variance.</summary>
internal sealed class Regression(FrameMatrix targets) : Objective
{
    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape) =>
        Tensors.MeanOver(batch, (outputs - Tensors.FromRows(targets, batch.Rows).to(outputs.device)).square());

    public override (double Merit, double SmallestGain) Judge(double loss, double[] eigenvalues) => (-loss, Math.Max(1e-5, 0.01 * loss));
}

/// <summary>The cross-entropy of the outputs, as log-odds, against shares from 0 to 1. A rare state counts as much as the rest together.</summary>
internal sealed class LogisticRegression(FrameMatrix shares) : Objective
{
    private readonly float[] _means = Array.ConvertAll(shares.Spreads(), spread => (float)spread.Mean);

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        Tensor high = Tensors.FromRows(shares, batch.Rows).to(outputs.device),
            mean = Tensors.From<float>(_means).to(outputs.device);
        return Tensors.MeanOver(
            batch,
            ((high / mean * nn.functional.softplus(-outputs)) + ((1 - high) / (1 - mean) * nn.functional.softplus(outputs))) / 2
        );
    }
}
