using System.Diagnostics;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using MathNet.Numerics.Distributions;
using TorchSharp;

namespace DeepCV.Benchmarks;

/// <summary>Whole optimiser steps, from drawing the batch to Adam, beside a plain TorchSharp loop on the same data.</summary>
internal static class TrainingSpeed
{
    private const int Frames = 200_000, Lag = 10, BatchSize = 10_000, Threads = 2, Rounds = 7;
    private const double LearningRate = 0.001;

    public static void Run(int inputs)
    {
        int[] widths = [inputs, 100, 100, 3];
        FrameMatrix data = SlowSignals(inputs);
        PairList pairs = LaggedPairs.Within([new Range(0, Frames)], Lag);
        var random = new Random(1);
        var sampler = new ChainSampler(pairs, data, BatchSize, 1);
        Network Create(Kernel kernel) => new(
            new Hde(widths[^1], VampLoss.Named("vamp-2", 2)), new InputView("all", data, data.Spreads()), 0,
            new FusedStack(widths, Start.Steep, random, kernel, Threads), LearningRate, random);
        void Step(Network network) => Trace.Assert(network.TryStep(sampler.Next()) is not null, "A step failed.");

        Console.WriteLine($"HDE [{string.Join(',', widths)}], {BatchSize:N0} pairs a batch, {Threads} threads; medians of {Rounds} alternating rounds");
        using var eager = new EagerLoop(data, widths, Lag, BatchSize, LearningRate);
        using Network widest = Create(Kernel.Widest), avx2 = Create(Kernel.Avx2), portable = Create(Kernel.Portable);
        (string Name, int TorchThreads, Action Step)[] contenders =
        [
            ("plain eager TorchSharp", Threads, eager.Step),
            ($"DeepCV, {32 * Kernel.Widest.Lanes}-bit vectors (the default here)", 1, () => Step(widest)),
            ("DeepCV, 256-bit vectors", 1, () => Step(avx2)),
            ("DeepCV, 128-bit vectors", 1, () => Step(portable)),
        ];
        double[][] rounds = [.. Enumerable.Range(0, Rounds + 1).Select(_ => Array.ConvertAll(contenders, contender => PairsPerSecond(contender.TorchThreads, contender.Step)))];
        double[] medians = [.. contenders.Select((_, i) => rounds.Skip(1).Select(round => round[i]).Order().ElementAt(Rounds / 2))];
        foreach ((int i, (string name, _, _)) in contenders.Index())
        {
            Console.WriteLine($"  {name,-46}{medians[i],12:N0} pairs/s {medians[i] / medians[0],6:F2}x");
        }

        ShowMemory(() => Step(widest));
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

    private static void ShowMemory(Action step)
    {
        using var threads = new TorchThreads(1);
        Console.WriteLine("Memory over 1,000 more steps");
        long start = Environment.WorkingSet;
        for (int done = 0; done <= 1000; done++)
        {
            if (done % 250 == 0)
            {
                Console.WriteLine($"  step {done,4}: resident {Environment.WorkingSet / 1e6:F1} MB ({(double)Environment.WorkingSet / start:F3}x), " +
                    $"{DisposeScopeManager.Statistics.ThreadTotalLiveCount} live tensors");
            }

            step();
        }
    }

    /// <summary>Columns that relax at different rates, so that there is something to learn.</summary>
    private static FrameMatrix SlowSignals(int width)
    {
        var random = new Random(0);
        var data = new FrameMatrix(Frames, width);
        var state = new double[width];
        for (int row = 0; row < Frames; row++)
        {
            for (int i = 0; i < width; i++)
            {
                double memory = Math.Exp(-(i + 1) / 200.0);
                state[i] = (memory * state[i]) + Normal.Sample(random, 0, Math.Sqrt(1 - (memory * memory)));
                data[row][i] = (float)state[i];
            }
        }

        return data;
    }
}
