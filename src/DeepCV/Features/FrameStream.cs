using System.Numerics.Tensors;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Computes one row of numbers from a frame.</summary>
internal delegate void FrameFunction(in Frame frame, Span<double> row);

/// <summary>Applies a function to every frame on several threads, and hands the rows on in order, in bounded memory.</summary>
internal static class FrameStream
{
    /// <summary>A chunk's rows then stay in the cache, and threads still take turns seldom.</summary>
    private const int ValuesInChunk = 1 << 16;
    private const int MostFramesInChunk = 1 << 13;

    /// <summary>So many atoms count as one value, which keeps chunks short where a few features come from large frames.</summary>
    private const int AtomsPerValue = 16;

    /// <summary>
    /// The threads take turns to consume, so one writes while the others compute. Of several faults, the first in the files is thrown.
    /// </summary>
    public static void Map(
        TrajectorySet set,
        Inputs inputs,
        int width,
        Func<FrameFunction> createFunction,
        Action<Chunk, ReadOnlySpan<double>> consume,
        RunLog log,
        CancellationToken cancellation,
        (long Start, long End)? rows = null
    )
    {
        Dictionary<ScannedFile, int[]> indices = IndicesInFiles(set, inputs);
        int valuesInFrame = Math.Max(width, set.First.AtomCount / AtomsPerValue);
        int chunkFrames = Math.Clamp(ValuesInChunk / valuesInFrame, 1, MostFramesInChunk);
        (long start, long end) = rows ?? (0, set.FrameCount);
        long total = end - start;
        int threads = (int)Math.Min(set.Options.Threads, (total / chunkFrames) + 1);
        bool sawPlaceholderCell = false;

        Worker CreateWorker() => new(inputs, width, chunkFrames, createFunction());
        void Prepare(Worker worker, Chunk chunk) => worker.Process(chunk, indices[chunk.File], cancellation);
        void Finish(Worker worker, Chunk chunk)
        {
            consume(chunk, worker.Rows.AsSpan(0, chunk.Count * width));
            sawPlaceholderCell |= worker.SawPlaceholderCell;
            long done = chunk.FirstRow + chunk.Count - start;
            log.Progress("Reading", (double)done / total, $"{done:N0} of {total:N0} frames");
        }

        Workers.InOrder(Chunk.Split(set, chunkFrames, start, end), threads, CreateWorker, Prepare, Finish);
        if (sawPlaceholderCell)
        {
            log.Note("A cell too small to hold the atoms is a placeholder, and was ignored.");
        }
    }

    /// <summary>Applies the function to a few of the frames in use, counted over all runs and ascending. All threads share it.</summary>
    public static double[][] Sample(
        TrajectorySet set,
        Inputs inputs,
        IEnumerable<int> rows,
        int width,
        FrameFunction function,
        int threads = 1
    )
    {
        Dictionary<ScannedFile, int[]> indices = IndicesInFiles(set, inputs);
        FramePlace[] places = [.. set.Locate(rows)];
        var sample = new double[places.Length][];
        Workers.Run(threads, thread =>
        {
            using var worker = new Worker(inputs, width, chunkFrames: 1, function);
            (int start, int end) = Workers.Share(places.Length, thread, threads);
            for (int i = start; i < end; i++)
            {
                FramePlace place = places[i];
                var oneFrame = new Chunk(place.File, place.Run, place.Frame, FirstRow: 0, Count: 1, Spacing: 1, place.Time, TimeStep: 0);
                worker.Process(oneFrame, indices[place.File], CancellationToken.None);
                sample[i] = [.. worker.Rows];
            }
        });
        return sample;
    }

    /// <summary>Shows the function some frames, evenly spread. It stops at damage, which the pass over all frames then reports.</summary>
    public static void Preview(TrajectorySet set, Inputs inputs, int frames, FrameFunction function)
    {
        try
        {
            Sample(set, inputs, Evenly((int)Math.Min(set.FrameCount, int.MaxValue), frames), width: 1, function);
        }
        catch (InputException)
        {
            return;
        }
    }

    /// <summary>At most so many of the frames, evenly spread.</summary>
    public static int[] Evenly(int frames, int most)
    {
        int count = Math.Min(frames, most);
        return [.. Enumerable.Range(0, count).Select(i => (int)((long)i * frames / count))];
    }

    /// <summary>Files of one topology are matched once.</summary>
    private static Dictionary<ScannedFile, int[]> IndicesInFiles(TrajectorySet set, Inputs inputs) =>
        (
            from file in set.Runs.Select(entry => entry.File).Distinct()
            group file by file.Topology ?? (object)file into alike
            let indices = inputs.IndicesIn(alike.First())
            from file in alike
            select (file, indices)
        ).ToDictionary();

    /// <summary>Has a reader of its own, which skips the other workers' chunks.</summary>
    private sealed class Worker(Inputs inputs, int width, int chunkFrames, FrameFunction function) : IDisposable
    {
        private readonly double[] _values = new double[inputs.Indices().Length * inputs.ValuesPerSlot()];
        private ScannedFile? _file;
        private FrameReader? _reader;

        public double[] Rows { get; } = new double[chunkFrames * width];

        public bool SawPlaceholderCell { get; private set; }

        public void Process(Chunk chunk, int[] indices, CancellationToken cancellation)
        {
            // A reader only goes forward, and runs that take turns in a file each start near its top.
            if (_reader is null || !ReferenceEquals(_file, chunk.File) || _reader.Index > chunk.FirstFrame)
            {
                _reader?.Dispose();
                _reader = chunk.File.OpenFrames();
                _file = chunk.File;
            }

            bool usesCell = inputs.UsesCell();
            for (int i = 0; i < chunk.Count; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                _reader.MoveTo(chunk.FirstFrame + (i * chunk.Spacing));
                UnitCell? cell = chunk.File.CellOf(_reader.Read(indices, _values));
                if (!TensorPrimitives.IsFiniteAll<double>(_values))
                {
                    throw _reader.Error(WhatIsNotFinite());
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

        private string WhatIsNotFinite()
        {
            int at = Array.FindIndex(_values, value => !double.IsFinite(value));
            string kind = inputs is AtomInputs ? "a coordinate of atom" : "column";
            string label = Wording.Quote(inputs.Labels()[at / inputs.ValuesPerSlot()]);
            return $"{kind} {label} is {(double.IsNaN(_values[at]) ? "NaN" : "infinite")}.";
        }
    }
}
