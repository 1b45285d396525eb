using System.Runtime.InteropServices;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Trajectories;

namespace DeepCV.Models;

/// <summary>Writes a model's values and gradients over whole trajectories.</summary>
internal static class Projection
{
    public static void Write(
        CvModel model,
        TrajectorySet set,
        OutputFiles output,
        string path,
        string? gradientPath,
        RunLog log,
        CancellationToken cancellation
    )
    {
        Inputs inputs = model.Features.Inputs;
        if (gradientPath is not null && set.Files.FirstOrDefault(file => LiesOtherwise(inputs, file)) is { } other)
        {
            throw new InputException(
                $"{other.Path} orders its atoms otherwise than {set.First.Path}, so their gradients need a file each."
            );
        }

        int[] positions = inputs.ValuePositions();
        int cvs = model.CvCount;
        int width = gradientPath is null ? cvs : cvs * (1 + positions.Length);
        var table = new TableWriter(output, path, model.CvNames, set.FrameCount, set.HasClock);
        Stream? gradients = gradientPath is null ? null : StartGradients(output, gradientPath, inputs, [set.FrameCount, cvs, inputs.Total]);
        var gradient = new double[gradients is null ? 0 : cvs * model.InputLength];
        void Consume(Chunk chunk, ReadOnlySpan<double> rows)
        {
            var values = new double[chunk.Count * cvs];
            for (int i = 0; i < chunk.Count; i++)
            {
                ReadOnlySpan<double> row = rows.Slice(i * width, width);
                row[..cvs].CopyTo(values.AsSpan(i * cvs));
                Scatter(row[cvs..], positions, gradient, model.InputLength);
                gradients?.Write(MemoryMarshal.AsBytes(gradient.AsSpan()));
            }

            table.Write(chunk.Run, chunk.StartTime, chunk.TimeStep, values);
        }

        FrameStream.Map(set, inputs, width, () => new ModelEvaluator(model).Evaluate, Consume, log, cancellation);
        gradients?.Flush();
    }

    /// <summary>Puts gradients over the inputs in use at their places in gradients over all inputs.</summary>
    public static void Scatter(ReadOnlySpan<double> compact, int[] positions, Span<double> whole, int inputLength)
    {
        for (int cv = 0; cv < compact.Length / positions.Length; cv++)
        {
            for (int i = 0; i < positions.Length; i++)
            {
                whole[(cv * inputLength) + positions[i]] = compact[(cv * positions.Length) + i];
            }
        }
    }

    private static bool LiesOtherwise(Inputs inputs, ScannedFile file) =>
        inputs is AtomInputs && (file.AtomCount != inputs.Total || !inputs.IndicesIn(file).SequenceEqual(inputs.Indices()));

    private static BufferedStream StartGradients(OutputFiles output, string path, Inputs inputs, long[] shape)
    {
        if (!path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException($"{path}: gradients are written as a NumPy array, so the name must end in .npy.");
        }

        var stream = new BufferedStream(output.Create(path), 1 << 16);
        NpyHeader.Write(stream, inputs is AtomInputs ? [.. shape, 3] : shape);
        return stream;
    }
}
