using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>What must rise for training to go on, and the least rise that counts.</summary>
internal readonly record struct StoppingScore(double Value, double SmallestGain);

/// <summary>A loss on the stack's own outputs whose gradient is written out. On the CPU it needs no libtorch.</summary>
internal interface IWrittenOutLoss
{
    /// <summary>NaN where it has none. Its gradient by the outputs goes into the span, unless that is empty.</summary>
    double Loss(ReadOnlySpan<float> outputs, PairBatch batch, Span<float> gradient);
}

/// <summary>What a neural method minimises. Each network has its own, which may keep working memory.</summary>
internal abstract class Objective
{
    /// <summary>A loss that falls by a smaller share has stalled.</summary>
    private const double SmallestRelativeGain = 1e-3;

    /// <summary>The network's outputs for each CV. The CVs come first.</summary>
    public virtual int OutputsPerCv => 1;

    /// <summary>A second network that the loss uses. The first one's optimiser trains it, and disposes of it.</summary>
    public virtual DenseStack? Decoder => null;

    /// <summary>The frames that the network reads for a batch. The batch's own come first.</summary>
    public virtual ReadOnlySpan<int> RowsFor(PairBatch batch) => batch.Rows;

    /// <summary>What the loss is given for those frames. Its first columns are what validation takes for the CVs.</summary>
    public virtual Tensor Outputs(DenseStack stack, INetworkInput input, PairBatch batch, Tape? tape) => stack.Forward(input, tape);

    /// <summary>
    /// The loss for the network's outputs, of shape (rows, outputs), on a batch's rows. It makes its tensors on the outputs' device.
    /// Without a tape it is not differentiated, and is deterministic.
    /// </summary>
    public abstract Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape);

    /// <summary>
    /// Weights, of shape (units, cvs), that a direct solution gives for the last layer on these values of its inputs. One more row is its
    /// bias.
    /// </summary>
    public virtual double[][]? ProposeLastLayer(Func<FrameMatrix> hidden, PairBatch batch) => null;

    /// <summary>From the validation loss and the CVs' eigenvalues.</summary>
    public virtual StoppingScore Score(double loss, double[] eigenvalues) => new(-loss, SmallestRelativeGain * Math.Abs(loss));

    /// <summary>
    /// At a stall it may change its aim, by the best weights' CVs in every frame. Training then goes on at the same rate.
    /// </summary>
    public virtual bool TryRevise(Func<FrameMatrix> bestOutputs) => false;

    /// <summary>Adds what it has found to the fit of its network.</summary>
    public virtual Fit Complete(Fit fit) => fit;

    /// <summary>Whatever it has learned that the next step depends on.</summary>
    public virtual void Save(BinaryWriter writer) { }

    public virtual void Load(BinaryReader reader) { }

    /// <summary>Solves for a last layer in libtorch, from its inputs in float64.</summary>
    protected static double[][] InTensors(Func<FrameMatrix> hidden, Func<Tensor, Tensor> solve)
    {
        using var scope = Tensors.Scope();
        FrameMatrix units = hidden();
        return solve(Tensors.FromRows(units, [.. Enumerable.Range(0, units.Rows)]).to(ScalarType.Float64)).ToRows();
    }

    /// <summary>The last layer that comes closest to some targets, by ridge regression with each row's share of the weight.</summary>
    /// <param name="units">Its inputs.</param>
    /// <param name="targets">In float64 on the CPU, as are the shares.</param>
    /// <param name="shares">Of shape (rows, 1).</param>
    /// <param name="ridge">Relative to the units' mean variance.</param>
    protected static Tensor Regressed(Tensor units, Tensor targets, Tensor shares, double ridge)
    {
        Tensor mean = (units * shares).sum([0], keepdim: true);
        Tensor weighted = ((units - mean) * shares).t();
        Tensor covariance = weighted.mm(units - mean);
        Tensor lift = eye(units.shape[1], dtype: units.dtype) * (covariance.diagonal().mean() * ridge);
        Tensor weights = linalg.solve(covariance + lift, weighted.mm(targets));
        return cat([weights, (targets * shares).sum([0], keepdim: true) - mean.mm(weights)]);
    }

    /// <summary>The weighted mean, in float64, of the sum of each of a batch's rows.</summary>
    protected static Tensor MeanOver(PairBatch batch, Tensor rows)
    {
        Tensor shares = Tensors.From<double>(batch.RowShares()).to(rows.device);
        return rows.sum([1]).to(ScalarType.Float64).dot(shares);
    }
}
