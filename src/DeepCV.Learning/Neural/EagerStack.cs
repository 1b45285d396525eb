using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>The stack in plain libtorch operations and autograd, for any device.</summary>
internal sealed class EagerStack(int[] widths, WeightInit start, Random random, Device device) : DenseStack(widths, start, random, device)
{
    public override Tensor ForwardAlone(INetworkInput input, Tape? tape)
    {
        using var mode = set_grad_enabled(tape is not null);
        return ForwardEagerly(input);
    }
}
