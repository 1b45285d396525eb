using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>What must rise for training to go on, and the least rise that counts.</summary>
internal readonly record struct StoppingScore(double Value, double SmallestGain);

/// <summary>What a neural method minimises. Each network has its own, which may keep working memory.</summary>
internal abstract class Objective
{
    /// <summary>A loss that falls by a smaller share has stalled.</summary>
    private const double SmallestRelativeGain = 1e-3;

    /// <summary>The network's outputs for each CV. The CVs come first.</summary>
    public virtual int OutputsPerCv => 1;

    /// <summary>A second network that the loss uses. The first one's optimiser trains it, and disposes of it.</summary>
    public virtual DenseStack? Decoder => null;

    /// <summary>
    /// The loss for the network's outputs, of shape (rows, outputs), on a batch's rows. It makes its tensors on the outputs' device.
    /// Without a tape it is not differentiated, and is deterministic.
    /// </summary>
    public abstract Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape);

    /// <summary>Weights, of shape (units, cvs), that a direct solution gives for the last layer on these values of its inputs.</summary>
    public virtual Tensor? ProposeLastLayer(Tensor hidden, PairBatch batch) => null;

    /// <summary>From the validation loss and the CVs' ascending eigenvalues.</summary>
    public virtual StoppingScore Score(double loss, double[] eigenvalues) => new(-loss, SmallestRelativeGain * Math.Abs(loss));

    /// <summary>The weighted mean, in float64, of the sum of each of a batch's rows.</summary>
    protected static Tensor MeanOver(PairBatch batch, Tensor rows)
    {
        Tensor shares = Tensors.From<double>(batch.RowShares()).to(rows.device);
        return rows.sum([1]).to(ScalarType.Float64).dot(shares);
    }
}
