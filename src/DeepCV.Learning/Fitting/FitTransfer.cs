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
        Parts? sent = own is null
            ? null
            : new(own.Layers, own.Outputs.Width, own.Eigenvalues, own.SetAside, own.SeparatesCloseModes, own.Network!);
        if (ranks.Pass(sender, sent) is not { Width: var width } parts)
        {
            return null;
        }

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
        return new Fit(parts.Layers, outputs)
        {
            Eigenvalues = parts.Eigenvalues,
            SetAside = parts.SetAside,
            SeparatesCloseModes = parts.SeparatesCloseModes,
            Network = parts.Network,
        };
    }

    private sealed record Parts(
        IReadOnlyList<Layer> Layers,
        int Width,
        double[] Eigenvalues,
        IReadOnlyList<UncrossedMode> SetAside,
        bool SeparatesCloseModes,
        NetworkTraining Network
    );
}
