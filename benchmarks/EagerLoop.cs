using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace DeepCV.Benchmarks;

/// <summary>HDE as one would first write it in TorchSharp: random pairs, both ends through a Sequential, autograd and Adam.</summary>
internal sealed class EagerLoop : IDisposable
{
    private readonly Tensor _data;
    private readonly Sequential _network;
    private readonly Adam _adam;
    private readonly int _lag,
        _batchSize;

    public EagerLoop(FrameMatrix data, int[] widths, int lag, int batchSize, double learningRate)
    {
        (_lag, _batchSize) = (lag, batchSize);
        _data = empty(data.Rows, data.Width);
        for (int row = 0; row < data.Rows; row++)
        {
            data[row].CopyTo(_data.AsSpan<float>()[(row * data.Width)..]);
        }

        _network = nn.Sequential(
            nn.Linear(widths[0], widths[1]),
            nn.Tanh(),
            nn.Linear(widths[1], widths[2]),
            nn.Tanh(),
            nn.Linear(widths[2], widths[3])
        );
        _adam = optim.Adam(_network.parameters(), learningRate);
    }

    /// <summary>Returns the batch's loss.</summary>
    public double Step()
    {
        using var scope = NewDisposeScope();
        Tensor first = randint(_data.shape[0] - _lag, [_batchSize]);
        Tensor a = _network.forward(_data.index_select(0, first)).to(ScalarType.Float64);
        Tensor b = _network.forward(_data.index_select(0, first + _lag)).to(ScalarType.Float64);
        Tensor mean = (a.mean([0]) + b.mean([0])) / 2;
        (a, b) = (a - mean, b - mean);
        Tensor lagged = a.t().mm(b);
        Tensor inverse = linalg.inv(linalg.cholesky(a.t().mm(a) + b.t().mm(b)));
        Tensor loss = -inverse.mm(lagged + lagged.t()).mm(inverse.t()).square().sum();
        _adam.zero_grad();
        loss.backward();
        _adam.step();
        return loss.item<double>();
    }

    public void Dispose()
    {
        _adam.Dispose();
        _network.Dispose();
        _data.Dispose();
    }
}
