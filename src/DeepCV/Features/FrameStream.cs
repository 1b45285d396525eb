using System.Numerics.Tensors;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Computes one row of numbers from a frame.</summary>
internal delegate void FrameFunction(in Frame frame, Span<double> row);

/// <summary>Consecutive frames of one run, which is counted from 0. Times are in ps, or in frames without a clock.</summary>
internal readonly record struct Chunk(ScannedFile File, int Run, long FirstFrame, int Count, double StartTime, double TimeStep);

/// <summary>Applies a function to every frame on several threads, and hands the rows on in order, in bounded memory.</summary>
internal static class FrameStream
{
    private const int ValuesInChunk = 1 << 18;
    private const int MostFramesInChunk = 1 << 13;

    public static void Map(
        TrajectorySet set, Inputs inputs, int width, Func<FrameFunction> createFunction, Action<Chunk, ReadOnlySpan<double>> consume, RunLog log, CancellationToken cancellation)
    {
        Dictionary<ScannedFile, int[]> indices = set.Files.Distinct().ToDictionary(file => file, inputs.IndicesIn);
        int chunkFrames = Math.Clamp(ValuesInChunk / Math.Max(width, set.First.AtomCount / 4), 1, MostFramesInChunk);
        var workers = new Worker?[set.Options.Threads];
        long done = 0;
        try
        {
            foreach (Chunk[] round in Chunks(set, chunkFrames).Chunk(workers.Length))
            {
                Workers.Run(round.Length, i =>
                    (workers[i] ??= new Worker(inputs, width, chunkFrames, createFunction())).Process(round[i], indices[round[i].File], set.Options.Stride, cancellation));
                for (int i = 0; i < round.Length; i++)
                {
                    consume(round[i], workers[i]!.Rows.AsSpan(0, round[i].Count * width));
                    done += round[i].Count;
                }

                log.Progress("Reading", (double)done / set.FrameCount, $"{done:N0} of {set.FrameCount:N0} frames");
            }

            if (workers.Any(worker => worker?.SawPlaceholderCell == true))
            {
                log.Note("A cell of 1 Å or less is a placeholder, and was ignored.");
            }
        }
        finally
        {
            Array.ForEach(workers, worker => worker?.Dispose());
        }
    }

    /// <summary>Applies the function to a few of the frames in use, counted over all runs and ascending.</summary>
    public static double[][] Sample(TrajectorySet set, Inputs inputs, IEnumerable<int> rows, int width, FrameFunction function)
    {
        Dictionary<ScannedFile, int[]> indices = set.Files.Distinct().ToDictionary(file => file, inputs.IndicesIn);
        using var worker = new Worker(inputs, width, 1, function);
        return [.. set.Locate(rows).Select(place =>
        {
            worker.Process(new Chunk(place.File, place.Run, place.Frame, 1, place.Time, 0), indices[place.File], 1, CancellationToken.None);
            return worker.Rows.ToArray();
        })];
    }

    /// <summary>At most so many of the frames, evenly spread.</summary>
    public static int[] Evenly(int frames, int most) => [.. Enumerable.Range(0, Math.Min(frames, most)).Select(i => (int)((long)i * frames / Math.Min(frames, most)))];

    public static IEnumerable<Chunk> Chunks(TrajectorySet set, int chunkFrames)
    {
        int stride = set.Options.Stride;
        foreach ((int index, (ScannedFile file, Run run)) in set.Runs.Index())
        {
            long position = 0;
            foreach (FrameRange range in run.Ranges)
            {
                for (long start = 0; start < range.Count; start += chunkFrames)
                {
                    int count = (int)Math.Min(chunkFrames, range.Count - start);
                    yield return new Chunk(file, index, range.First + (start * stride), count, run.TimeAt(position, stride), stride * run.TimeStep);
                    position += count;
                }
            }
        }
    }

    /// <summary>Has a reader of its own, which skips the other workers' chunks.</summary>
    private sealed class Worker(Inputs inputs, int width, int chunkFrames, FrameFunction function) : IDisposable
    {
        private readonly double[] _values = new double[inputs.Indices().Length * inputs.ValuesPerSlot()];
        private ScannedFile? _file;
        private FrameReader? _reader;

        public double[] Rows { get; } = new double[chunkFrames * width];

        public bool SawPlaceholderCell { get; private set; }

        public void Process(Chunk chunk, int[] indices, int stride, CancellationToken cancellation)
        {
            if (_reader is null || !ReferenceEquals(_file, chunk.File))
            {
                _reader?.Dispose();
                (_file, _reader) = (chunk.File, FileFormats.OpenFrames(chunk.File.Path));
            }

            bool usesCell = inputs.UsesCell();
            for (int i = 0; i < chunk.Count; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                _reader.MoveTo(chunk.FirstFrame + ((long)i * stride));
                UnitCell? cell = _reader.Read(indices, _values);
                if (!TensorPrimitives.IsFiniteAll<double>(_values))
                {
                    int at = Array.FindIndex(_values, value => !double.IsFinite(value));
                    string label = Wording.Quote(inputs.Labels()[at / inputs.ValuesPerSlot()]);
                    throw _reader.Error($"{(inputs is AtomInputs ? "a coordinate of atom" : "column")} {label} is {(double.IsNaN(_values[at]) ? "NaN" : "infinite")}.");
                }

                Span<double> row = Rows.AsSpan(i * width, width);
                function(new Frame(_values, usesCell ? cell : null), row);
                if (!TensorPrimitives.IsFiniteAll<double>(row))
                {
                    throw _reader.Error("the values are too large to compute with.");
                }
            }

            SawPlaceholderCell |= _reader.SawPlaceholderCell;
        }

        public void Dispose() => _reader?.Dispose();
    }
}
