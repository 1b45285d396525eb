using System.Text.Json;
using DeepCV.Benchmarks;
using DeepCV.Features;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using DeepCV.Trajectories;

// The measurements that need the library's insides. peers.py and surroundings.py call these, and each prints one JSON object.
TorchRuntime.EnsureLoaded();
object result = args switch
{
    ["training", var table] => TrainingSpeed.Run(Load(table)),
    ["k-means", var points, var centres] => ClusteringSpeed.Run(Load(points), Load(centres)),
    ["export", var library, var module, var table] => ExportSpeed.Run(library, module, Load(table)),
    ["features", var structure, var spec] => FeatureSpeed.Run(structure, spec),
    _ => throw new ArgumentException("Run benchmarks/peers.py."),
};
Console.WriteLine(JsonSerializer.Serialize(result));

static FrameMatrix Load(string path)
{
    var table = TrajectorySet.Open([path], new ReadOptions { Memory = long.MaxValue / 2 });
    return FeatureData.Compute(table, FeatureSet.Create(table, [])).Unshifted();
}
