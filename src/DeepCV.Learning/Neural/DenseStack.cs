using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>How a network's weights begin.</summary>
internal enum WeightInit
{
    /// <summary>Each unit has about unit variance, and is centred.</summary>
    Usual,

    /// <summary>
    /// Steeper and further off centre. tanh is odd and nearly linear around zero, so with the usual weights
    /// the units are all alike, and even or step-like modes of a few inputs take thousands of steps to appear.
    /// </summary>
    Steep,

    /// <summary>As usual, but the outputs are zero, so that a decoder's first gradients do not scramble its encoder.</summary>
    Silent,
}

/// <summary>
/// Dense layers with tanh between them. All weights lie in one flat tensor, each layer as (inputs + 1, outputs) with the bias last,
/// so that the optimiser takes a single step for them all.
/// </summary>
internal abstract class DenseStack : IDisposable
{
    private readonly int[] _offsets;

    protected DenseStack(int[] widths, WeightInit start, Random random, Device device)
    {
        Widths = widths;
        _offsets = new int[widths.Length];
        for (int layer = 0; layer < LayerCount; layer++)
        {
            _offsets[layer + 1] = _offsets[layer] + ((widths[layer] + 1) * widths[layer + 1]);
        }

        using var scope = NewDisposeScope();
        Weights = new Parameter(Tensors.From<float>(InitialWeights(start, random)).to(device));
        Weights.DetachFromDisposeScope();
    }

    public int[] Widths { get; }

    public Parameter Weights { get; }

    public int WeightCount => _offsets[^1];

    public Ranks Ranks { get; set; } = Ranks.Alone;

    protected int LayerCount => Widths.Length - 1;

    public static DenseStack Create(int[] widths, WeightInit start, Random random, Device device, int threads) =>
        device.type == TorchSharp.DeviceType.CPU
            ? new FusedStack(widths, start, random, Kernel.Widest, threads)
            : new EagerStack(widths, start, random, device);

    /// <summary>The outputs, as (rows, outputs). With a tape, a loss made of them can be differentiated down to <see cref="Weights"/>.</summary>
    public abstract Tensor ForwardAlone(INetworkInput input, Tape? tape);

    /// <summary>
    /// The same with each rank computing its share of the rows. All get all outputs, so the loss is that of the whole batch;
    /// each then holds its own rows' part of the gradient.
    /// </summary>
    public Tensor Forward(INetworkInput input, Tape? tape)
    {
        if (Ranks.Count == 1)
        {
            return ForwardAlone(input, tape);
        }

        (int start, int end) = Ranks.Share(input.Count);
        Tensor own = ForwardAlone(input.Slice(start, end - start), tape),
            all = zeros(input.Count, Widths[^1]);
        all.narrow(0, start, end - start).copy_(own.detach());
        Ranks.Sum(all.AsSpan<float>());
        all = all.to(own.device);
        return tape?.Record(all, gradient => own.backward([gradient.narrow(0, start, end - start)], retain_graph: true)) ?? all;
    }

    /// <summary>Copies out this rank's part of the gradient, and forgets it.</summary>
    public void TakeGradient(Span<float> gradient)
    {
        Weights.grad!.cpu().AsSpan<float>().CopyTo(gradient);
        Weights.grad = null;
    }

    public void GetWeights(Span<float> weights) => Weights.detach().cpu().AsSpan<float>().CopyTo(weights);

    public void SetWeights(ReadOnlySpan<float> weights) => Weights.detach().copy_(Tensors.From(weights));

    /// <summary>In plain libtorch operations, which autograd follows by itself.</summary>
    public unsafe Tensor ForwardEagerly(INetworkInput input, bool toLastHidden = false)
    {
        Tensor values = empty(input.Count, Widths[0]);
        input.CopyTo(0, input.Count, new Strided<float>(values.Pointer<float>(), Widths[0]));
        values = (input as TensorRows)?.Values ?? values.to(Weights.device);
        for (int layer = 0; layer < LayerCount - (toLastHidden ? 1 : 0); layer++)
        {
            (Tensor weights, Tensor bias) = LayerOf(layer);
            values = bias.addmm(values, weights);
            values = layer + 1 < LayerCount ? values.tanh() : values;
        }

        return values;
    }

    /// <summary>Sets the weights of the first outputs.</summary>
    public void SetLastLayer(Tensor weights) => LayerOf(LayerCount - 1).Weights.detach().narrow(1, 0, weights.shape[1]).copy_(weights);

    /// <summary>
    /// Makes the first outputs nearly this linear function of the inputs. One unit of each layer carries each output, on the straight
    /// part of tanh. The other units stay random, and have no say until training gives them one.
    /// </summary>
    public void StartFrom(AffineLayer linear)
    {
        const float Gain = 0.4f;
        using var scope = NewDisposeScope();
        var weights = new float[WeightCount];
        GetWeights(weights);
        for (int output = 0; output < Math.Min(linear.Bias.Length, Widths.Skip(1).Min()); output++)
        {
            for (int layer = 0; layer < LayerCount; layer++)
            {
                float factor = (layer == 0 ? Gain : 1) / (layer == LayerCount - 1 ? Gain : 1);
                for (int input = 0; input <= Widths[layer]; input++)
                {
                    double weight = layer > 0 ? (input == output ? 1 : 0) : linear.Weights[output].ElementAtOrDefault(input);
                    weights[_offsets[layer] + (input * Widths[layer + 1]) + output] = factor * (float)weight;
                }
            }
        }

        SetWeights(weights);
    }

    public List<Layer> ToLayers()
    {
        using var scope = NewDisposeScope();
        List<Layer> layers = [];
        for (int layer = 0; layer < LayerCount; layer++)
        {
            (Tensor weights, Tensor bias) = LayerOf(layer);
            layers.AddRange(new AffineLayer(weights.t().ToRows(), bias.ToDoubles()), new TanhLayer());
        }

        return layers[..^1];
    }

    public virtual void Dispose() => Weights.Dispose();

    protected int Offset(int layer) => _offsets[layer];

    private (Tensor Weights, Tensor Bias) LayerOf(int layer)
    {
        Tensor block = Weights.narrow(0, _offsets[layer], _offsets[layer + 1] - _offsets[layer]).view(Widths[layer] + 1, Widths[layer + 1]);
        return (block.narrow(0, 0, Widths[layer]), block[Widths[layer]]);
    }

    private float[] InitialWeights(WeightInit start, Random random)
    {
        (double firstGain, double laterGain, double firstBias) = start == WeightInit.Steep ? (3, 2, 1.2) : (1, 1, 0.3);
        var weights = new float[_offsets[^1]];
        for (int layer = 0; layer < LayerCount - (start == WeightInit.Silent ? 1 : 0); layer++)
        {
            int biases = _offsets[layer + 1] - Widths[layer + 1];
            double gain = layer > 0 ? laterGain : Math.Max(1, firstGain / Math.Sqrt(Widths[0]));
            for (int i = _offsets[layer]; i < _offsets[layer + 1]; i++)
            {
                double deviation =
                    i < biases ? gain / Math.Sqrt(Widths[layer])
                    : layer == 0 ? gain * firstBias
                    : 0;
                weights[i] = (float)(deviation * Math.Sqrt(3) * ((2 * random.NextDouble()) - 1));
            }
        }

        return weights;
    }
}
