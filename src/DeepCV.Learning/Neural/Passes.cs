using System.Runtime.InteropServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>Takes a batch through a stack and its objective's loss. A loss that is not finite comes back as null.</summary>
internal abstract class Passes
{
    public static Passes Of(Objective objective, DenseStack stack) =>
        objective is IWrittenOutLoss loss && stack is FusedStack fused ? new WrittenOut(loss, fused) : new Autograd(objective, stack);

    /// <summary>Leaves the gradient in the stack, and in the objective's decoder.</summary>
    public abstract double? Differentiate(INetworkInput input, PairBatch batch);

    /// <summary>Also gives the first so many outputs of the batch's own rows, row by row.</summary>
    public abstract (double Loss, float[] Cvs)? Measure(INetworkInput input, PairBatch batch, int cvs);

    /// <summary>libtorch throws where a covariance is not positive definite or holds NaN.</summary>
    public static T? UnlessSingular<T>(Func<T?> compute)
        where T : class
    {
        try
        {
            return compute();
        }
        catch (ExternalException e) when (e.Message.Contains("linalg", StringComparison.Ordinal))
        {
            return null;
        }
    }

    /// <summary>
    /// libtorch only computes the loss here, and on more than one thread it would spin on the cores that the stack needs.
    /// </summary>
    private sealed class Autograd(Objective objective, DenseStack stack) : Passes
    {
        public override double? Differentiate(INetworkInput input, PairBatch batch)
        {
            using var scope = Tensors.Scope();
            using var threads = new TorchThreads(1);
            var tape = new Tape();
            if (TryLoss(objective.Outputs(stack, input, batch, tape), batch, tape) is not { } loss)
            {
                return null;
            }

            tape.Backward(loss);
            return loss.item<double>();
        }

        public override (double Loss, float[] Cvs)? Measure(INetworkInput input, PairBatch batch, int cvs)
        {
            using var scope = Tensors.Scope();
            using var threads = new TorchThreads(1);
            Tensor outputs = objective.Outputs(stack, input, batch, tape: null);
            return TryLoss(outputs, batch, tape: null) is { } loss
                ? (
                    loss.item<double>(),
                    outputs.narrow(0, 0, batch.Rows.Length).narrow(1, 0, cvs).cpu().contiguous().AsSpan<float>().ToArray()
                )
                : null;
        }

        private Tensor? TryLoss(Tensor outputs, PairBatch batch, Tape? tape)
        {
            Tensor? loss = UnlessSingular(() => objective.Loss(outputs, batch, tape));
            return loss is not null && double.IsFinite(loss.item<double>()) ? loss : null;
        }
    }

    /// <summary>Each rank computes its share of the rows, and all get the loss of the whole batch.</summary>
    private sealed class WrittenOut(IWrittenOutLoss objective, FusedStack stack) : Passes
    {
        private float[] _outputs = [];
        private float[] _gradient = [];

        public override double? Differentiate(INetworkInput input, PairBatch batch)
        {
            Span<float> outputs = Forward(input, keep: true);
            Span<float> gradient = _gradient.AsSpan(0, outputs.Length);
            double loss = objective.Loss(outputs, batch, gradient);
            if (!double.IsFinite(loss))
            {
                return null;
            }

            (int start, int end) = stack.Ranks.Share(input.Count);
            stack.Backward(gradient[(start * stack.Widths[^1])..(end * stack.Widths[^1])]);
            return loss;
        }

        public override (double Loss, float[] Cvs)? Measure(INetworkInput input, PairBatch batch, int cvs)
        {
            Span<float> outputs = Forward(input, keep: false);
            return objective.Loss(outputs, batch, []) is var loss && double.IsFinite(loss) ? (loss, outputs.ToArray()) : null;
        }

        private Span<float> Forward(INetworkInput input, bool keep)
        {
            int width = stack.Widths[^1];
            if (_outputs.Length < input.Count * width)
            {
                _outputs = new float[Headroom.For(input.Count) * width];
                _gradient = new float[_outputs.Length];
            }

            Span<float> outputs = _outputs.AsSpan(0, input.Count * width);
            outputs.Clear();
            (int start, int end) = stack.Ranks.Share(input.Count);
            stack.Forward(input.Slice(start, end - start), outputs[(start * width)..(end * width)], keep);
            stack.Ranks.Sum(outputs);
            return outputs;
        }
    }
}
