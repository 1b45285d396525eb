using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>Rows that a network reads, a tile at a time and from several threads.</summary>
internal interface INetworkInput
{
    int Count { get; }

    void CopyTo(int first, int count, Strided destination);
}

/// <summary>Another network's outputs as an input. The gradient goes on back through them.</summary>
internal sealed unsafe class TensorRows : INetworkInput
{
    private readonly Strided _rows;
    private readonly int _width;

    public TensorRows(Tensor values)
    {
        (Values, Count, _width) = (values, (int)values.shape[0], (int)values.shape[1]);
        _rows = new Strided(values.detach().cpu().contiguous().Pointer<float>(), _width);
    }

    public Tensor Values { get; }

    public int Count { get; }

    public void CopyTo(int first, int count, Strided destination) => _rows.From(first).CopyTo(destination, count, _width);
}
