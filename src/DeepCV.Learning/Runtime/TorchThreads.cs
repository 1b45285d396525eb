using TorchSharp;

namespace DeepCV.Learning.Runtime;

/// <summary>Sets libtorch's thread count for a block, and then puts back the caller's. It does not load libtorch.</summary>
internal readonly struct TorchThreads : IDisposable
{
    /// <summary>For a libtorch that is loaded inside a block; 0 outside any.</summary>
    private static int _wanted;

    private readonly int _before;

    public TorchThreads(int threads)
    {
        _before = TorchRuntime.IsLoaded ? torch.get_num_threads() : _wanted;
        Set(threads);
    }

    public static void ApplyWanted()
    {
        if (_wanted > 0)
        {
            torch.set_num_threads(_wanted);
        }
    }

    public void Dispose() => Set(_before);

    private static void Set(int threads)
    {
        _wanted = threads;
        if (TorchRuntime.IsLoaded)
        {
            ApplyWanted();
        }
    }
}
