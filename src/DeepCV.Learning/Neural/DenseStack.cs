using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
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
/// Dense layers with tanh between them. All weights lie in one flat array, each layer as (inputs + 1, outputs) with the bias last,
/// so that the optimiser takes a single step for them all.
/// </summary>
internal abstract class DenseStack : IDisposable
{
    /// <summary>A linear start is scaled down by this, to stay on the straight part of tanh, and up again in the last layer.</summary>
    private const float LinearGain = 0.4f;

    /// <summary>Where each layer starts among the weights, and then their count.</summary>
    private readonly int[] _offsets;

    protected DenseStack(int[] widths)
    {
        Widths = widths;
        _offsets = new int[widths.Length];
        for (int layer = 0; layer < LayerCount; layer++)
        {
            _offsets[layer + 1] = _offsets[layer] + ((widths[layer] + 1) * widths[layer + 1]);
        }
    }

    public int[] Widths { get; }

    public int WeightCount => _offsets[^1];

    public Ranks Ranks { get; set; } = Ranks.Alone;

    protected int LayerCount => Widths.Length - 1;

    /// <summary>
    /// The outputs, as (rows, outputs). With a tape, a loss made of them can be differentiated down to the weights.
    /// </summary>
    public abstract Tensor ForwardAlone(INetworkInput input, Tape? tape);

    /// <summary>
    /// The first output, as (rows), and its gradient by the inputs, as (rows, inputs). Both are on the CPU, and on no tape.
    /// </summary>
    public abstract (Tensor Values, Tensor Slopes) WithSlopes(INetworkInput input);

    /// <summary>
    /// <see cref="ForwardAlone"/> with each rank computing its share of the rows. All get all outputs, so the loss is that of the whole
    /// batch; each then holds its own rows' part of the gradient.
    /// </summary>
    public Tensor Forward(INetworkInput input, Tape? tape)
    {
        if (Ranks.Count == 1)
        {
            return ForwardAlone(input, tape);
        }

        (int start, int end) = Ranks.Share(input.Count);
        int count = end - start;
        Tensor own = ForwardAlone(input.Slice(start, count), tape);
        Tensor all = zeros(input.Count, Widths[^1]);
        all.narrow(0, start, count).copy_(own.detach());
        Ranks.Sum(all.AsSpan<float>());
        all = all.to(own.device);
        return tape is null ? all : tape.Record(all, gradient => own.backward([gradient.narrow(0, start, count)], retain_graph: true));
    }

    /// <summary>Does some jobs between two passes, on the threads that those keep awake.</summary>
    public virtual void Run(int jobs, Action<int> work) => Workers.Run(jobs, work);

    /// <summary>Copies out this rank's part of the gradient, and forgets it.</summary>
    public abstract void TakeGradient(Span<float> gradient);

    public abstract void GetWeights(Span<float> weights);

    public abstract void SetWeights(ReadOnlySpan<float> weights);

    /// <summary>What the last layer reads.</summary>
    public abstract FrameMatrix LastHidden(INetworkInput input);

    /// <summary>The outputs row by row, on no tape and with no other rank.</summary>
    public abstract void Evaluate(INetworkInput input, Span<float> outputs);

    /// <summary>Writes among all weights those of the first outputs: a row for each input, and perhaps one for their bias.</summary>
    public void WriteLastLayer(double[][] rows, Span<float> weights)
    {
        foreach ((int input, double[] row) in rows.Index())
        {
            System.Numerics.Tensors.TensorPrimitives.ConvertTruncating<double, float>(
                row,
                weights[(_offsets[^2] + (input * Widths[^1]))..]
            );
        }
    }

    /// <summary>
    /// Makes the first outputs nearly this linear function of the inputs. One unit of each layer carries each output, on the straight
    /// part of tanh. The other units stay random, and have no say until training gives them one.
    /// </summary>
    public void StartFrom(AffineLayer linear)
    {
        var weights = new float[WeightCount];
        GetWeights(weights);
        int carried = Math.Min(linear.Bias.Length, Widths.Skip(1).Min());
        for (int layer = 0; layer < LayerCount; layer++)
        {
            float down = layer == 0 ? LinearGain : 1;
            float up = IsHidden(layer) ? 1 : LinearGain;
            for (int unit = 0; unit < carried; unit++)
            {
                // The first layer computes the function, and each later one passes it on. All else, the bias too, is zero.
                double[] incoming = layer == 0 ? linear.Weights[unit] : [.. new double[unit], 1];
                for (int input = 0; input <= Widths[layer]; input++)
                {
                    int at = _offsets[layer] + (input * Widths[layer + 1]) + unit;
                    weights[at] = down / up * (float)incoming.ElementAtOrDefault(input);
                }
            }
        }

        SetWeights(weights);
    }

    public List<Layer> ToLayers()
    {
        var weights = new float[WeightCount];
        GetWeights(weights);
        List<Layer> layers = [];
        for (int layer = 0; layer < LayerCount; layer++)
        {
            (int start, int inputs, int outputs) = (_offsets[layer], Widths[layer], Widths[layer + 1]);
            double[][] units = Dense.Of(outputs, inputs + 1, (unit, input) => weights[start + (input * outputs) + unit]).ToRows();
            layers.Add(new AffineLayer(Array.ConvertAll(units, unit => unit[..^1]), Array.ConvertAll(units, unit => unit[^1])));
            if (IsHidden(layer))
            {
                layers.Add(new TanhLayer());
            }
        }

        return layers;
    }

    public abstract void Dispose();

    protected int Offset(int layer) => _offsets[layer];

    /// <summary>Whether tanh follows the layer.</summary>
    protected bool IsHidden(int layer) => layer + 1 < LayerCount;

    /// <summary>Uniform around zero.</summary>
    private static void FillRandomly(Span<float> values, double deviation, Random random)
    {
        double halfWidth = deviation * Math.Sqrt(3);
        foreach (ref float value in values)
        {
            value = (float)(halfWidth * ((2 * random.NextDouble()) - 1));
        }
    }

    protected float[] InitialWeights(WeightInit start, Random random)
    {
        InitialScales scales = start == WeightInit.Steep ? InitialScales.Steep : InitialScales.Usual;
        int randomLayers = start == WeightInit.Silent ? LayerCount - 1 : LayerCount;
        var weights = new float[WeightCount];
        for (int layer = 0; layer < randomLayers; layer++)
        {
            double rootOfInputs = Math.Sqrt(Widths[layer]);
            double gain = layer == 0 ? Math.Max(1, scales.FirstGain / rootOfInputs) : scales.LaterGain;
            double biasDeviation = layer == 0 ? gain * scales.FirstBias : 0;
            int end = _offsets[layer + 1];
            int firstBias = end - Widths[layer + 1];
            FillRandomly(weights.AsSpan(_offsets[layer]..firstBias), gain / rootOfInputs, random);
            FillRandomly(weights.AsSpan(firstBias..end), biasDeviation, random);
        }

        return weights;
    }

    /// <summary>
    /// The sizes behind a <see cref="WeightInit"/>. At a gain of 1, a unit's input has about the variance of the layer's.
    /// </summary>
    /// <param name="FirstGain">Of the first layer with one input. It falls to 1 as the inputs grow in number.</param>
    /// <param name="LaterGain">Of the other layers.</param>
    /// <param name="FirstBias">The deviation of the first layer's biases, as a multiple of its gain.</param>
    private sealed record InitialScales(double FirstGain, double LaterGain, double FirstBias)
    {
        public static readonly InitialScales Usual = new(FirstGain: 1, LaterGain: 1, FirstBias: 0.3);
        public static readonly InitialScales Steep = new(FirstGain: 3, LaterGain: 2, FirstBias: 1.2);
    }
}
