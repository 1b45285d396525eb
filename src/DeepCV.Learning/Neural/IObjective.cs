using DeepCV.Learning.Linear;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>What a neural method minimises.</summary>
internal interface IObjective
{
    /// <summary>The loss for the network's outputs, of shape (rows, cvs), on a batch's rows. Without a tape it is not differentiated.</summary>
    Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape);

    /// <summary>Weights, of shape (units, cvs), that a direct solution gives for the last layer on these values of its inputs.</summary>
    Tensor ProposeLastLayer(Tensor hidden, PairBatch batch);
}
