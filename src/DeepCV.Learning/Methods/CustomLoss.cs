using DeepCV.Learning.Data;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using static TorchSharp.torch;

namespace DeepCV.Learning;

/// <summary>
/// A loss of the caller's own for one network on both ends of time-lagged pairs. All three tensors are float64, on the device in use.
/// Those that the loss makes are disposed of for it.
/// </summary>
/// <param name="first">The network's outputs at the start of each pair, of shape (pairs, cvs).</param>
/// <param name="second">Its outputs a lag later.</param>
/// <param name="weights">Each pair's weight, of shape (pairs). They sum to 1, and differ only for biased runs.</param>
/// <returns>One number to minimise, which autograd can follow back to the outputs.</returns>
public delegate Tensor PairLoss(Tensor first, Tensor second, Tensor weights);

/// <summary>A network under a <see cref="PairLoss"/>. Its aim is unknown, so it neither starts from TICA nor gives way to it.</summary>
internal sealed class CustomLoss(PairLoss loss) : Objective
{
    public static Method MethodOf(PairLoss loss) =>
        new("custom", input => NetworkTrainer.Train(input, (_, _) => new CustomLoss(loss), WeightInit.Steep), new NetworkOptions());

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        Pair[] pairs = [.. batch.PairsOfPositions()];
        if (pairs.Length == 0)
        {
            // All weights of this batch are zero, and it is skipped as any degenerate one.
            return full([], double.NaN, ScalarType.Float64, outputs.device);
        }

        Tensor values = outputs.to(ScalarType.Float64);
        Tensor starts = tensor(Array.ConvertAll(pairs, pair => (long)pair.First), device: outputs.device);
        Tensor weights = tensor(Array.ConvertAll(pairs, pair => pair.Weight / batch.TotalWeight), device: outputs.device);
        Tensor result = loss(values.index_select(0, starts), values.index_select(0, starts + 1), weights);
        if (result.numel() != 1)
        {
            throw new InputException($"The loss must give one number, but gave a tensor of shape ({string.Join(", ", result.shape)}).");
        }

        if (tape is not null && !result.requires_grad)
        {
            throw new InputException("The loss has no gradient. Compute it from the outputs in tensor operations, without detaching them.");
        }

        return result.reshape([]).to(ScalarType.Float64);
    }
}
