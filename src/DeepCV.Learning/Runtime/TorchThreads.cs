using TorchSharp;

namespace DeepCV.Learning.Runtime;

/// <summary>Sets libtorch's thread count for a block, and then puts back the caller's.</summary>
internal readonly struct TorchThreads : IDisposable
{
    private readonly int _before;

    public TorchThreads(int threads)
    {
        _before = torch.get_num_threads();
        torch.set_num_threads(threads);
    }

    public void Dispose() => torch.set_num_threads(_before);
}
