using DeepCV.Learning.Runtime;
using DeepCV.Learning.Tests;

// Each training uses every core, and libtorch's thread count is shared.
[assembly: CollectionBehavior(DisableTestParallelization = true)]
[assembly: AssemblyFixture(typeof(TorchSetUp))]

namespace DeepCV.Learning.Tests;

public sealed class TorchSetUp
{
    public TorchSetUp() => TorchRuntime.EnsureLoaded();
}
