using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Neural;

/// <summary>The pairs that a network is judged on after every round, and their frames as it reads them.</summary>
internal sealed record HeldOutRows(PairBatch Batch, INetworkInput Input)
{
    private const int MostPairs = 100_000,
        MostDecodedValues = 20_000_000,
        FewestPairs = 5000;

    /// <summary>The frames lie all over the data, so from a file they are fewer, and copied.</summary>
    public static HeldOutRows Of(InputView view, PairList pairs, int decodedWidth)
    {
        bool isCopied = view.Values.ResidentRows < view.Values.Rows;
        var batch = PairBatch.Of(
            pairs.Thin(
                Math.Min(
                    Math.Min(MostPairs, MostDecodedValues / decodedWidth),
                    isCopied ? Math.Max(FewestPairs, view.Values.ResidentRows / 8) : int.MaxValue
                )
            )
        );
        var rows = new ScaledRows(view, isCopied ? view.Values.Pick(batch.Rows) : view.Values, 0, Seeds.Generator(0));
        return new HeldOutRows(batch, rows.At(isCopied ? [.. Enumerable.Range(0, batch.Rows.Length)] : batch.Rows));
    }
}
