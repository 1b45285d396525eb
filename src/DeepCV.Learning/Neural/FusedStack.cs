using System.Runtime.CompilerServices;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace DeepCV.Learning.Neural;

/// <summary>
/// The stack on the CPU. A thread takes a tile of rows through all layers while it is in cache, where libtorch would
/// sweep the whole batch through memory for every operation.
/// </summary>
internal sealed unsafe class FusedStack : DenseStack
{
    /// <summary>A multiple of the kernel's six rows; a tile's activations and the weights fit in the L2 cache together.</summary>
    private const int TileRows = 96;

    /// <summary>
    /// Tiles are dealt out in slices, each with its own gradient, so neither the number of threads nor which took which changes a digit.
    /// Each gradient must be cleared and added, so a slice has at least this many tiles.
    /// </summary>
    private const int FewestTilesInSlice = 3;

    private const int MostEvenSlices = 6;

    private readonly float[] _weights;
    private readonly Kernel _kernel;
    private readonly ThreadTeam _team;
    private readonly List<AlignedMatrix<float>> _owned = [];

    /// <summary>The widths, rounded up to whole vectors.</summary>
    private readonly int[] _padded;

    /// <summary>Where each layer's input starts in a row of <see cref="_activations"/>, and then that row's length.</summary>
    private readonly int[] _tileOffsets;

    /// <summary>Each layer's weights and bias, with padded rows.</summary>
    private readonly Strided<float>[] _packed;

    /// <summary>Each layer's weights as the backward pass reads them.</summary>
    private readonly Strided<float>[] _transposed;
    private readonly Strided<float> _zeros;
    private readonly Strided<float> _ones;

    /// <summary>For each thread, a tile at each of the widths.</summary>
    private readonly Strided<float>[][] _scratchOfMember;

    /// <summary>For each slice, a matrix for each layer.</summary>
    private readonly List<AlignedMatrix<float>[]> _gradientOfSlice = [];

    /// <summary>A row for each tile, holding every layer's input in turn, from the forward pass to the backward one.</summary>
    private AlignedMatrix<float>? _activations;

    /// <summary>A second scratch, for a backward pass that follows the forward one at once.</summary>
    private Strided<float>[][]? _deltasOfMember;

    private int _slicesInGradient;

    public FusedStack(int[] widths, WeightInit start, Random random, Kernel kernel, int threads)
        : base(widths)
    {
        _weights = InitialWeights(start, random);
        _kernel = kernel;
        _team = new ThreadTeam(threads);
        _padded = Array.ConvertAll(widths, kernel.Padded);
        _tileOffsets = [.. Enumerable.Range(0, widths.Length).Select(layer => TileRows * _padded.Take(layer).Sum())];
        IEnumerable<int> layers = Enumerable.Range(0, LayerCount);
        _packed = [.. layers.Select(layer => AllocateLayer(layer).View)];
        _transposed = [.. layers.Select(layer => Allocate(widths[layer + 1], _padded[layer]).View)];
        _zeros = new Strided<float>(Allocate(1, _padded.Max()).View.Data, 0);
        _ones = new Strided<float>(Allocate(1, 1).View.Data, 0, 0);
        *_ones.Data = 1;

        _scratchOfMember = [.. Enumerable.Range(0, _team.Size).Select(_ => TileAtEachWidth())];
    }

    public override Tensor ForwardAlone(INetworkInput input, Tape? tape)
    {
        Tensor? upstream = input is TensorRows { Values: { requires_grad: true } values } ? values : null;
        Tensor output = empty(input.Count, Widths[^1]);
        Forward(input, output.AsSpan<float>(), keep: tape is not null, transposeFirst: upstream is not null);
        return tape is null ? output : tape.Record(output, gradient =>
            {
                // The inputs' gradient goes on into the network that made them, if one did.
                Tensor? carried = upstream is null ? null : empty(upstream.shape);
                Backward(gradient.AsSpan<float>(), carried is null ? [] : carried.AsSpan<float>());
                upstream?.backward([carried!], retain_graph: true);
            });
    }

    public override void Evaluate(INetworkInput input, Span<float> outputs) => Forward(input, outputs, keep: false);

    /// <summary>The outputs row by row. To keep the activations is to prepare for <see cref="Backward"/>.</summary>
    public void Forward(INetworkInput input, Span<float> outputs, bool keep, bool transposeFirst = false)
    {
        PackWeights(transposeFirst);
        int tiles = TileCount(input.Count);
        if (keep && (_activations?.Rows ?? 0) < tiles)
        {
            _activations?.Dispose();
            _activations = new AlignedMatrix<float>(Headroom.For(tiles), _tileOffsets[^1]);
        }

        fixed (float* start = outputs)
        {
            var destination = new Strided<float>(start, Widths[^1]);
            ForEachTile(tiles, (member, tile) =>
                ForwardTile(_scratchOfMember[member], input, tile, keep, LayerCount)
                    .CopyTo(destination.From(tile * TileRows), RowsIn(tile, input.Count), Widths[^1])
            );
        }
    }

    /// <summary>From the outputs' gradient to the weights', and to the inputs' if there is room for it.</summary>
    public void Backward(ReadOnlySpan<float> gradient, Span<float> byInputs = default)
    {
        int rows = gradient.Length / Widths[^1];
        int tiles = TileCount(rows);
        _slicesInGradient = SliceCount(tiles);
        while (_gradientOfSlice.Count < _slicesInGradient)
        {
            _gradientOfSlice.Add([.. Enumerable.Range(0, LayerCount).Select(AllocateLayer)]);
        }

        fixed (
            float* from = gradient,
                to = byInputs
        )
        {
            (Strided<float> outputGradient, Strided<float> inputGradient) = (new(from, Widths[^1]), new(to, Widths[0]));
            _team.Run(_slicesInGradient, (member, slice) =>
            {
                AlignedMatrix<float>[] gradients = _gradientOfSlice[slice];
                Array.ForEach(gradients, matrix => matrix.Clear());
                (int first, int end) = TilesOf(slice, tiles);
                for (int tile = first; tile < end; tile++)
                {
                    BackwardTile(_scratchOfMember[member], gradients, outputGradient, inputGradient, tile, RowsIn(tile, rows));
                }
            });
        }
    }

    public override void TakeGradient(Span<float> gradient)
    {
        fixed (float* start = gradient)
        {
            float* flat = start;
            _team.Run(LayerCount, (_, layer) =>
            {
                AlignedMatrix<float> sum = _gradientOfSlice[0][layer];
                for (int slice = 1; slice < _slicesInGradient; slice++)
                {
                    TensorPrimitives.Add(sum.Span, _gradientOfSlice[slice][layer].Span, sum.Span);
                }

                sum.View.CopyTo(new Strided<float>(flat + Offset(layer), Widths[layer + 1]), Widths[layer] + 1, Widths[layer + 1]);
            });
        }

        _slicesInGradient = 0;
    }

    public override void GetWeights(Span<float> weights) => _weights.CopyTo(weights);

    public override void SetWeights(ReadOnlySpan<float> weights) => weights.CopyTo(_weights);

    public override FrameMatrix LastHidden(INetworkInput input)
    {
        PackWeights(transposeFirst: false);
        var hidden = new FrameMatrix(input.Count, Widths[^2]);
        ForEachTile(TileCount(input.Count), (member, tile) =>
        {
            Strided<float> values = ForwardTile(_scratchOfMember[member], input, tile, keep: false, LayerCount - 1);
            for (int row = 0; row < RowsIn(tile, input.Count); row++)
            {
                new Span<float>(values.From(row).Data, hidden.Width).CopyTo(hidden[(tile * TileRows) + row]);
            }
        });
        return hidden;
    }

    public override (Tensor Values, Tensor Slopes) WithSlopes(INetworkInput input)
    {
        PackWeights(transposeFirst: true);
        Tensor values = empty(input.Count, Widths[^1]);
        Tensor slopes = empty(input.Count, Widths[0]);
        var toValues = new Strided<float>(values.Pointer<float>(), Widths[^1]);
        var toSlopes = new Strided<float>(slopes.Pointer<float>(), Widths[0]);
        _deltasOfMember ??= Array.ConvertAll(_scratchOfMember, _ => TileAtEachWidth());
        ForEachTile(TileCount(input.Count), (member, tile) =>
        {
            int rows = RowsIn(tile, input.Count);
            ForwardTile(_scratchOfMember[member], input, tile, keep: false, LayerCount)
                .CopyTo(toValues.From(tile * TileRows), rows, Widths[^1]);
            SlopeTile(_scratchOfMember[member], _deltasOfMember[member], rows, toSlopes.From(tile * TileRows));
        });
        return (values.select(1, 0).contiguous(), slopes);
    }

    public override void Run(int jobs, Action<int> work) => _team.Run(jobs, (_, job) => work(job));

    public override void Dispose()
    {
        _team.Dispose();
        _owned.ForEach(matrix => matrix.Dispose());
        _owned.Clear();
        _activations?.Dispose();
    }

    private static int TileCount(int rows) => (rows + TileRows - 1) / TileRows;

    private static int RowsIn(int tile, int rows) => Math.Min(TileRows, rows - (tile * TileRows));

    /// <summary>A larger batch has longer slices too, since adding up their gradients keeps few threads busy.</summary>
    private static int SliceCount(int tiles) => Math.Max(1, Math.Min(tiles / FewestTilesInSlice, (int)Math.Sqrt(2 * tiles)));

    /// <summary>Of many slices the later ones are shorter, so that the threads finish close together.</summary>
    private static (int Start, int End) TilesOf(int slice, int tiles)
    {
        int slices = SliceCount(tiles);
        int Start(int index) => (int)Math.Round(tiles * (1 - Math.Pow(1 - ((double)index / slices), slices > MostEvenSlices ? 1.5 : 1)));
        return (Start(slice), Start(slice + 1));
    }

    private void ForEachTile(int tiles, Action<int, int> work) => _team.Run(SliceCount(tiles), (member, slice) =>
        {
            (int first, int end) = TilesOf(slice, tiles);
            for (int tile = first; tile < end; tile++)
            {
                work(member, tile);
            }
        });

    private AlignedMatrix<float> Allocate(int rows, int stride)
    {
        var matrix = new AlignedMatrix<float>(rows, stride);
        _owned.Add(matrix);
        return matrix;
    }

    private Strided<float>[] TileAtEachWidth() => Array.ConvertAll(_padded, width => Allocate(TileRows, width).View);

    /// <summary>A row for each input, one for the bias, and a spare one that lets the kernel take rows in twos.</summary>
    private AlignedMatrix<float> AllocateLayer(int layer) => Allocate(Widths[layer] + 2, _padded[layer + 1]);

    private void PackWeights(bool transposeFirst)
    {
        fixed (float* flat = _weights)
        {
            for (int layer = 0; layer < LayerCount; layer++)
            {
                var source = new Strided<float>(flat + Offset(layer), Widths[layer + 1]);
                source.CopyTo(_packed[layer], Widths[layer] + 1, Widths[layer + 1]);
                if (layer > 0 || transposeFirst)
                {
                    source.Transposed.CopyTo(_transposed[layer], Widths[layer + 1], Widths[layer]);
                }
            }
        }
    }

    /// <summary>A layer's input for a tile, as the forward pass keeps it.</summary>
    private Strided<float> Kept(int tile, int layer) => new(_activations!.View.From(tile, _tileOffsets[layer]).Data, _padded[layer]);

    private Lookahead NextTile(int tile) => tile + 1 < _activations!.Rows ? new(Kept(tile + 1, 0).Data, _tileOffsets[^1]) : default;

    /// <summary>Returns where the outputs of the first so many layers lie.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Strided<float> ForwardTile(Strided<float>[] scratch, INetworkInput input, int tile, bool keep, int layers)
    {
        int rows = RowsIn(tile, input.Count);
        Lookahead lookahead = keep ? NextTile(tile) : default;
        Strided<float> values = keep ? Kept(tile, 0) : scratch[0];
        input.CopyTo(tile * TileRows, rows, values);
        for (int layer = 0; layer < layers; layer++)
        {
            bool hidden = IsHidden(layer);
            Strided<float> next = keep && hidden ? Kept(tile, layer + 1) : scratch[layer + 1];
            var bias = new Strided<float>(_packed[layer].From(Widths[layer]).Data, 0);
            _kernel.Multiply(values, _packed[layer], bias, next, rows, Widths[layer], _padded[layer + 1], ref lookahead);
            if (hidden)
            {
                _kernel.Tanh(next.Data, rows * _padded[layer + 1]);
            }

            values = next;
        }

        return values;
    }

    /// <summary>The first output's gradient by the inputs, from the activations that the forward pass has left in the scratch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SlopeTile(Strided<float>[] activations, Strided<float>[] deltas, int rows, Strided<float> slopes)
    {
        Lookahead none = default;
        for (int layer = LayerCount - 1; layer >= 0; layer--)
        {
            (Strided<float> delta, int depth) = IsHidden(layer) ? (deltas[layer + 1], Widths[layer + 1]) : (_ones, 1);
            _kernel.Multiply(delta, _transposed[layer], _zeros, deltas[layer], rows, depth, _padded[layer], ref none);
            if (layer > 0)
            {
                _kernel.TanhBackward(activations[layer].Data, deltas[layer].Data, rows * _padded[layer]);
            }
        }

        deltas[0].CopyTo(slopes, rows, Widths[0]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BackwardTile(
        Strided<float>[] scratch,
        AlignedMatrix<float>[] gradients,
        Strided<float> outputGradient,
        Strided<float> inputGradient,
        int tile,
        int rows
    )
    {
        Lookahead lookahead = NextTile(tile);
        bool needsInputGradient = inputGradient.Data != null;

        // The gradient by the outputs of the layer in hand, before their tanh.
        Strided<float> delta = scratch[^1];
        outputGradient.From(tile * TileRows).CopyTo(delta, rows, Widths[^1]);
        for (int layer = LayerCount - 1; layer >= 0; layer--)
        {
            Strided<float> values = Kept(tile, layer);
            Strided<float> gradient = gradients[layer].View;
            Strided<float> biasGradient = gradient.From(Widths[layer]);

            // The weights' gradient gains valuesᵀ delta, and the bias's the sum of delta's rows. Where the inputs have padding, a column of ones there gives both.
            bool hasRoom = Widths[layer] < _padded[layer];
            for (int row = 0; hasRoom && row < rows; row++)
            {
                *values.From(row, Widths[layer]).Data = 1;
            }

            int gradientRows = hasRoom ? (Widths[layer] + 2) / 2 * 2 : Widths[layer];
            _kernel.Multiply(values.Transposed, delta, gradient, gradient, gradientRows, rows, _padded[layer + 1], ref lookahead);
            if (!hasRoom)
            {
                _kernel.Multiply(_ones, delta, biasGradient, biasGradient, 1, rows, _padded[layer + 1], ref lookahead);
            }

            if (layer > 0 || needsInputGradient)
            {
                _kernel.Multiply(delta, _transposed[layer], _zeros, scratch[layer], rows, Widths[layer + 1], _padded[layer], ref lookahead);
                delta = scratch[layer];
            }

            if (layer > 0)
            {
                _kernel.TanhBackward(values.Data, delta.Data, rows * _padded[layer]);
            }
        }

        if (needsInputGradient)
        {
            delta.CopyTo(inputGradient.From(tile * TileRows), rows, Widths[0]);
        }
    }
}
