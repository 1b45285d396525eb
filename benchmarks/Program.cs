using DeepCV.Benchmarks;
using DeepCV.Learning.Runtime;

// usage: dotnet run --project benchmarks [-- INPUTS]
TorchRuntime.EnsureLoaded();
TrainingSpeed.Run(args is [var inputs] ? int.Parse(inputs, null) : 45);
