using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using static TorchSharp.torch;
using Tensor = TorchSharp.torch.Tensor;

namespace DeepCV.Learning.Neural;

/// <summary>C0 and Cτ of a network's outputs over a batch, as one differentiable float64 tensor of shape (2, cvs, cvs).</summary>
internal sealed class BatchCovariances
{
    private readonly NarrowCovariances _narrow = new();

    // A column for each CV: y, u y and n, as Forward defines them.
    private double[] _centred = [];
    private double[] _weighted = [];
    private double[] _neighbours = [];

    // One column each.
    private double[] _weights = [];
    private double[] _links = [];
    private double[] _sum = [];
    private int _rows;

    /// <summary>In libtorch's own operations, for any device.</summary>
    public static Tensor Eager(Tensor outputs, PairBatch batch)
    {
        Tensor values = outputs.to(ScalarType.Float64);
        Tensor links = Tensors.From(batch.Links).to(outputs.device).unsqueeze(1);
        links = links / links.sum();
        Tensor weights = (links + links.roll(1, 0)) / 2;
        Tensor centred = values - (values * weights).sum([0]);
        Tensor lagged = (centred * links).t().mm(centred.roll(-1, 0));
        Tensor instantaneous = (centred * weights).t().mm(centred);
        return stack([instantaneous, (lagged + lagged.t()) / 2]);
    }

    /// <summary>
    /// On the CPU this is written out, because libtorch takes a fifth of a whole step over these few long, thin products.
    /// The buffers hold the forward pass until the tape has run.
    /// </summary>
    public Tensor Of(Tensor outputs, PairBatch batch, Tape? tape)
    {
        int cvs = (int)outputs.shape[1];
        Tensor result = empty(2, cvs, cvs, ScalarType.Float64);
        Forward(outputs.contiguous().AsSpan<float>(), cvs, batch.Links, batch.TotalWeight, result.AsSpan<double>());
        if (tape is null)
        {
            return result;
        }

        return tape.Record(result, gradient =>
        {
            Tensor carried = empty(_rows, cvs);
            Backward(gradient.AsSpan<double>(), cvs, carried.AsSpan<float>());
            outputs.backward([carried], retain_graph: true);
        });
    }

    /// <summary>The same without tensors: the outputs row by row, and the two matrices one after the other.</summary>
    public double[] Of(ReadOnlySpan<float> outputs, int cvs, PairBatch batch)
    {
        var result = new double[2 * cvs * cvs];
        Forward(outputs, cvs, batch.Links, batch.TotalWeight, result);
        return result;
    }

    /// <summary>
    /// With y centred, u a row's weight and n its neighbours weighted by half their links: C0 = Σ y (u y)ᵀ and Cτ = Σ y nᵀ.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Forward(ReadOnlySpan<float> outputs, int cvs, ReadOnlySpan<double> batchLinks, double totalWeight, Span<double> result)
    {
        _rows = batchLinks.Length;
        if (cvs <= NarrowCovariances.MostCvs)
        {
            _narrow.Forward(outputs, cvs, batchLinks, totalWeight, result);
            return;
        }

        Reserve(batchLinks.Length, cvs);
        Span<double> instantaneous = result[..(cvs * cvs)];
        Span<double> lagged = result[(cvs * cvs)..];
        Span<double> links = Column(_links, 0);
        Span<double> weights = Column(_weights, 0);
        TensorPrimitives.Multiply(batchLinks, 0.5 / totalWeight, links);
        weights[0] = links[0];
        TensorPrimitives.Add(links[1..], links[..^1], weights[1..]);
        for (int cv = 0; cv < cvs; cv++)
        {
            Span<double> centred = Column(_centred, cv);
            Span<double> neighbours = Column(_neighbours, cv);
            for (int row = 0; row < centred.Length; row++)
            {
                centred[row] = outputs[(row * cvs) + cv];
            }

            TensorPrimitives.Subtract(centred, Sums.Dot(centred, weights), centred);
            TensorPrimitives.Multiply(centred, weights, Column(_weighted, cv));
            neighbours[^1] = 0;
            TensorPrimitives.Multiply(centred[1..], links[..^1], neighbours[..^1]);
            TensorPrimitives.MultiplyAdd(centred[..^1], links[..^1], neighbours[1..], neighbours[1..]);
            for (int other = 0; other <= cv; other++)
            {
                int upper = (other * cvs) + cv;
                int lower = (cv * cvs) + other;
                instantaneous[upper] = instantaneous[lower] = Sums.Dot(Column(_centred, other), Column(_weighted, cv));
                lagged[upper] = lagged[lower] = Sums.Dot(Column(_centred, other), neighbours);
            }
        }
    }

    /// <summary>The gradient by the last outputs. The mean needs no term of its own: both u y and n sum to zero over the rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(ReadOnlySpan<double> gradient, int cvs, Span<float> carried)
    {
        if (cvs <= NarrowCovariances.MostCvs)
        {
            _narrow.Backward(gradient, cvs, carried);
            return;
        }

        ReadOnlySpan<double> byInstantaneous = gradient[..(cvs * cvs)];
        ReadOnlySpan<double> byLagged = gradient[(cvs * cvs)..];
        Span<double> sum = Column(_sum, 0);
        for (int cv = 0; cv < cvs; cv++)
        {
            sum.Clear();
            for (int other = 0; other < cvs; other++)
            {
                int upper = (other * cvs) + cv;
                int lower = (cv * cvs) + other;
                TensorPrimitives.MultiplyAdd(Column(_weighted, other), byInstantaneous[upper] + byInstantaneous[lower], sum, sum);
                TensorPrimitives.MultiplyAdd(Column(_neighbours, other), byLagged[upper] + byLagged[lower], sum, sum);
            }

            for (int row = 0; row < sum.Length; row++)
            {
                carried[(row * cvs) + cv] = (float)sum[row];
            }
        }
    }

    private Span<double> Column(double[] buffer, int cv) => buffer.AsSpan(cv * _rows, _rows);

    private void Reserve(int rows, int cvs)
    {
        if (_links.Length < rows || _centred.Length < rows * cvs)
        {
            int room = Headroom.For(rows);
            _centred = new double[room * cvs];
            _weighted = new double[room * cvs];
            _neighbours = new double[room * cvs];
            _weights = new double[room];
            _links = new double[room];
            _sum = new double[room];
        }
    }
}
