using DeepCV.Learning.Data;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>What a neural method minimises. Each network has its own, which may keep working memory.</summary>
internal abstract class Objective
{
    /// <summary>The network's outputs for each CV. The CVs come first.</summary>
    public virtual int OutputsPerCv => 1;

    /// <summary>A second network that the loss uses. The first one's optimiser trains it, and disposes of it.</summary>
    public virtual DenseStack? Decoder => null;

    /// <summary>The loss for the network's outputs, of shape (rows, outputs), on a batch's rows. Without a tape it is not differentiated, and holds no chance.</summary>
    public abstract Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape);

    /// <summary>Weights, of shape (units, cvs), that a direct solution gives for the last layer on these values of its inputs.</summary>
    public virtual Tensor? ProposeLastLayer(Tensor hidden, PairBatch batch) => null;

    /// <summary>What must rise for training to go on, and the least rise that counts, from the validation loss and ascending eigenvalues.</summary>
    public virtual (double Merit, double SmallestGain) Judge(double loss, double[] eigenvalues) => (-loss, 1e-3 * Math.Abs(loss));
}
