using System.Diagnostics;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Benchmarks;

/// <summary>Whole optimiser steps, from drawing the batch to Adam, beside a plain TorchSharp loop on the same data.</summary>
internal static class TrainingSpeed
{
    private const int Lag = 10,
        BatchSize = 10_000,
        Threads = 2,
        Rounds = 5;
    private const double LearningRate = 0.001;

    public static object Run(FrameMatrix data)
    {
        int[] widths = [data.Width, 100, 100, 3];
        PairList pairs = LaggedPairs.Within([new Range(0, data.Rows)], Lag);
        var random = new Random(1);
        var sampler = new ChainSampler(pairs, data, BatchSize, 1);
        Network Create(Kernel kernel) =>
            new(
                new SlownessObjective(widths[^1], VampLoss.Vamp2, isEager: false),
                new InputView("all", data, data.Spreads()),
                0,
                new FusedStack(widths, WeightInit.Steep, random, kernel, Threads),
                Pace.FromRandom with
                {
                    LearningRate = LearningRate,
                },
                random
            );
        void Step(Network network) => Trace.Assert(network.TryStep(sampler.Next()) is not null, "A step failed.");

        using var eager = new EagerLoop(data, widths, Lag, BatchSize, LearningRate);
        using Network widest = Create(Kernel.Widest),
            avx2 = Create(Kernel.Avx2),
            portable = Create(Kernel.Portable);
        (string Name, int TorchThreads, Action Step)[] contenders =
        [
            ("libtorch", Threads, () => eager.Step()),
            ("deepcv", 1, () => Step(widest)),
            ("256-bit", 1, () => Step(avx2)),
            ("128-bit", 1, () => Step(portable)),
        ];
        double[][] rounds =
        [
            .. Enumerable
                .Range(0, Rounds + 1)
                .Select(_ => Array.ConvertAll(contenders, contender => PairsPerSecond(contender.TorchThreads, contender.Step))),
        ];
        Dictionary<string, double> result = contenders
            .Index()
            .ToDictionary(
                entry => entry.Item.Name,
                entry => rounds.Skip(1).Select(round => round[entry.Index]).Order().ElementAt(Rounds / 2)
            );
        result["memory"] = MemoryGrowth(() => Step(widest));

        // After so many more steps than its peers, the timed network has overfitted.
        using Network fresh = Create(Kernel.Widest);
        result["deepcv score"] = -Enumerable.Range(0, 150).Select(_ => fresh.TryStep(sampler.Next())!.Value).ToArray()[^20..].Average();
        result["libtorch score"] = -Enumerable.Range(0, 20).Average(_ => eager.Step());
        return result;
    }

    private static double PairsPerSecond(int torchThreads, Action step)
    {
        using var threads = new TorchThreads(torchThreads);
        step();
        var clock = Stopwatch.StartNew();
        int steps = 0;
        for (; clock.Elapsed.TotalSeconds < 1; steps++)
        {
            step();
        }

        return steps * BatchSize / clock.Elapsed.TotalSeconds;
    }

    /// <summary>Resident memory after 1,000 more steps, over that before them.</summary>
    private static double MemoryGrowth(Action step)
    {
        using var threads = new TorchThreads(1);
        long start = Environment.WorkingSet;
        for (int done = 0; done < 1000; done++)
        {
            step();
        }

        return (double)Environment.WorkingSet / start;
    }
}
