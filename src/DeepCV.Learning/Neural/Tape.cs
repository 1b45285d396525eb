using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>
/// Joins hand-written gradients to autograd. Such a step gives autograd a leaf, and later carries that leaf's gradient further back.
/// </summary>
internal sealed class Tape
{
    private readonly Stack<Action> _steps = new();

    /// <summary>
    /// Makes <paramref name="result"/> a leaf, whose gradient <paramref name="carryBack"/> receives once all later steps are done.
    /// </summary>
    public Tensor Record(Tensor result, Action<Tensor> carryBack)
    {
        _steps.Push(() => carryBack(result.grad!.contiguous()));
        return result.requires_grad_();
    }

    public void Backward(Tensor loss)
    {
        loss.backward(retain_graph: true);
        while (_steps.TryPop(out Action? step))
        {
            step();
        }
    }
}
