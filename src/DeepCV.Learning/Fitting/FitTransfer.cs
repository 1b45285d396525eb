using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>Gives all ranks the fit that one has made of a plain network for slow modes.</summary>
internal static class FitTransfer
{
    /// <summary>The sender also takes the copy, so that all hold the same digits. Null if it has no fit.</summary>
    public static Fit? Broadcast(Fit? own, int sender, FrameMatrix features, Ranks ranks)
    {
        byte[] bytes = ranks.Broadcast(sender, () => own is null ? [] : Bytes.Of(writer => Write(writer, own)));
        if (bytes.Length == 0)
        {
            return null;
        }

        using var reader = new BinaryReader(new MemoryStream(bytes));
        int width = reader.ReadInt32();
        void Receive(int first, Span<float> rows)
        {
            rows.Clear();
            for (int row = 0; ranks.Index == sender && row < rows.Length / width; row++)
            {
                own!.Outputs[first + row].CopyTo(rows[(row * width)..]);
            }

            ranks.Sum(rows);
        }

        FrameMatrix outputs = FrameStore.WithoutOtherRanks(() => features.Derive(width, threads: 1, () => Receive));
        return new Fit(ReadList<Layer>(reader, () => reader.ReadBoolean() ? ReadAffine(reader) : new TanhLayer()), outputs)
        {
            Eigenvalues = reader.ReadArray<double>(),
            SetAside = ReadList(reader, () => new UncrossedMode(ReadAffine(reader), reader.ReadArray<double>())),
            SeparatesCloseModes = reader.ReadBoolean(),
            Network = new NetworkTraining
            {
                PairsSeen = reader.ReadInt64(),
                Seconds = reader.ReadDouble(),
                Epochs = reader.ReadDouble(),
                BatchSize = reader.ReadInt32(),
                LearningRate = reader.ReadDouble(),
                InputNoise = reader.ReadDouble(),
                Input = reader.ReadString(),
                Stop = (StopReason)reader.ReadInt32(),
                Curve = reader.ReadArray<LearningPoint>(),
            },
        };
    }

    private static void Write(BinaryWriter writer, Fit fit)
    {
        writer.Write(fit.Outputs.Width);
        writer.Write(fit.Layers.Count);
        foreach (Layer layer in fit.Layers)
        {
            writer.Write(layer is not TanhLayer);
            if (layer is not TanhLayer)
            {
                Write(writer, (AffineLayer)layer);
            }
        }

        writer.WriteArray<double>(fit.Eigenvalues);
        writer.Write(fit.SetAside.Count);
        foreach (UncrossedMode mode in fit.SetAside)
        {
            Write(writer, mode.Function);
            writer.WriteArray<double>(mode.Covariances);
        }

        writer.Write(fit.SeparatesCloseModes);
        NetworkTraining network = fit.Network!;
        writer.Write(network.PairsSeen);
        writer.Write(network.Seconds);
        writer.Write(network.Epochs);
        writer.Write(network.BatchSize);
        writer.Write(network.LearningRate);
        writer.Write(network.InputNoise);
        writer.Write(network.Input);
        writer.Write((int)network.Stop);
        writer.WriteArray<LearningPoint>([.. network.Curve]);
    }

    private static void Write(BinaryWriter writer, AffineLayer layer)
    {
        writer.Write(layer.Weights.Length);
        Array.ForEach(layer.Weights, row => writer.WriteArray<double>(row));
        writer.WriteArray<double>(layer.Bias);
    }

    private static AffineLayer ReadAffine(BinaryReader reader) =>
        new(ReadList(reader, reader.ReadArray<double>), reader.ReadArray<double>());

    private static T[] ReadList<T>(BinaryReader reader, Func<T> readItem) =>
        [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => readItem())];
}
