using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>The stack in plain libtorch operations and autograd, for any device.</summary>
internal sealed class EagerStack : DenseStack
{
    private readonly Parameter _weights;

    public EagerStack(int[] widths, WeightInit start, Random random, Device device)
        : base(widths)
    {
        using var scope = Tensors.Scope();
        _weights = new Parameter(Tensors.From<float>(InitialWeights(start, random)).to(device));
        _weights.DetachFromDisposeScope();
    }

    public override Tensor ForwardAlone(INetworkInput input, Tape? tape)
    {
        using var mode = set_grad_enabled(tape is not null);
        return Through(input, LayerCount);
    }

    public override (Tensor Values, Tensor Slopes) WithSlopes(INetworkInput input)
    {
        using var mode = set_grad_enabled(true);
        Tensor rows = input.ToTensor(Widths[0]).requires_grad_();
        Tensor values = Through(new TensorRows(rows), LayerCount).select(1, 0);
        return (values.detach().cpu().contiguous(), autograd.grad([values.sum()], [rows])[0].contiguous());
    }

    public override void TakeGradient(Span<float> gradient)
    {
        using var scope = Tensors.Scope();
        _weights.grad!.cpu().AsSpan<float>().CopyTo(gradient);
        _weights.grad!.zero_();
    }

    public override void GetWeights(Span<float> weights)
    {
        using var scope = Tensors.Scope();
        _weights.detach().cpu().AsSpan<float>().CopyTo(weights);
    }

    public override void SetWeights(ReadOnlySpan<float> weights)
    {
        using var scope = Tensors.Scope();
        _weights.detach().copy_(Tensors.From(weights));
    }

    public override FrameMatrix LastHidden(INetworkInput input)
    {
        using var scope = Tensors.Scope();
        using var mode = no_grad();
        var hidden = new FrameMatrix(input.Count, Widths[^2]);
        hidden.Write(0, Through(input, LayerCount - 1).cpu().AsSpan<float>());
        return hidden;
    }

    public override void Evaluate(INetworkInput input, Span<float> outputs)
    {
        using var scope = Tensors.Scope();
        ForwardAlone(input, tape: null).cpu().AsSpan<float>().CopyTo(outputs);
    }

    public override void Dispose() => _weights.Dispose();

    private Tensor Through(INetworkInput input, int layers)
    {
        // Another network's outputs are used as they are, so that the gradient reaches it.
        Tensor values = input is TensorRows upstream ? upstream.Values : input.ToTensor(Widths[0]);
        values = values.to(_weights.device);
        for (int layer = 0; layer < layers; layer++)
        {
            Tensor block = _weights.narrow(0, Offset(layer), Offset(layer + 1) - Offset(layer)).view(Widths[layer] + 1, Widths[layer + 1]);
            values = block[Widths[layer]].addmm(values, block.narrow(0, 0, Widths[layer]));
            if (IsHidden(layer))
            {
                values = values.tanh();
            }
        }

        return values;
    }
}
