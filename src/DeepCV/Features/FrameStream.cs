using System.Numerics.Tensors;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Computes one row of numbers from a frame.</summary>
internal delegate void FrameFunction(in Frame frame, Span<double> row);

/// <summary>Applies a function to every frame on several threads, and hands the rows on in order, in bounded memory.</summary>
internal static class FrameStream
{
    private const int ValuesInChunk = 1 << 16;
    private const int MostFramesInChunk = 1 << 13;

    /// <summary>The threads take turns to consume, so one writes while the others compute. Of several faults, the first in the files is thrown.</summary>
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
        Dictionary<ScannedFile, int[]> indices = set.Files.Distinct().ToDictionary(file => file, inputs.IndicesIn);
        int chunkFrames = Math.Clamp(ValuesInChunk / Math.Max(width, set.First.AtomCount / 16), 1, MostFramesInChunk);
        (long start, long end) = rows ?? (0, set.FrameCount);
        bool sawPlaceholderCell = false;
        Workers.InOrder(
            Chunk.Split(set, chunkFrames, start, end),
            (int)Math.Min(set.Options.Threads, ((end - start) / chunkFrames) + 1),
            () => new Worker(inputs, width, chunkFrames, createFunction()),
            (worker, chunk) => worker.Process(chunk, indices[chunk.File], set.Options.Stride, cancellation),
            (worker, chunk) =>
            {
                consume(chunk, worker.Rows.AsSpan(0, chunk.Count * width));
                sawPlaceholderCell |= worker.SawPlaceholderCell;
                long done = chunk.FirstRow + chunk.Count - start;
                log.Progress("Reading", (double)done / (end - start), $"{done:N0} of {end - start:N0} frames");
            }
        );
        if (sawPlaceholderCell)
        {
            log.Note("A cell of 1 Å or less is a placeholder, and was ignored.");
        }
    }

    /// <summary>Applies the function to a few of the frames in use, counted over all runs and ascending.</summary>
    public static double[][] Sample(TrajectorySet set, Inputs inputs, IEnumerable<int> rows, int width, FrameFunction function)
    {
        Dictionary<ScannedFile, int[]> indices = set.Files.Distinct().ToDictionary(file => file, inputs.IndicesIn);
        using var worker = new Worker(inputs, width, 1, function);
        return
        [
            .. set.Locate(rows)
                .Select(place =>
                {
                    worker.Process(
                        new Chunk(place.File, place.Run, place.Frame, 0, 1, place.Time, 0),
                        indices[place.File],
                        1,
                        CancellationToken.None
                    );
                    return worker.Rows.ToArray();
                }),
        ];
    }

    /// <summary>At most so many of the frames, evenly spread.</summary>
    public static int[] Evenly(int frames, int most) =>
        [.. Enumerable.Range(0, Math.Min(frames, most)).Select(i => (int)((long)i * frames / Math.Min(frames, most)))];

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
                (_file, _reader) = (chunk.File, chunk.File.OpenFrames());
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
                    throw _reader.Error(
                        $"{(inputs is AtomInputs ? "a coordinate of atom" : "column")} {label} is {(double.IsNaN(_values[at]) ? "NaN" : "infinite")}."
                    );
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
