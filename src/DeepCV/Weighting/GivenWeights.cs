using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Weighting;

/// <summary>Weights that another program worked out. They are on one scale over all inputs.</summary>
internal static class GivenWeights
{
    public static FrameWeights Of(TrajectorySet set, List<BiasTable> tables, CancellationToken cancellation)
    {
        Bias bias = set.Options.Bias!;
        string name = bias.Weight ?? bias.LogWeight!;
        string quoted = Wording.Quote(name);
        double Logarithm(double value, FrameReader reader) =>
            value switch
            {
                double.NaN or double.PositiveInfinity => throw reader.Error(
                    $"column {quoted} is {(double.IsNaN(value) ? "NaN" : "infinite")}."
                ),
                _ when bias.LogWeight is not null => value,
                < 0 => throw reader.Error($"column {quoted} is negative, so it is no weight. For logarithms of weights, give `LogWeight`."),
                _ => Math.Log(value),
            };
        double[] logarithms = [.. tables.SelectMany(table => table.AtFrames(ColumnValues.Raw(table.Table, name, Logarithm, cancellation)))];
        return double.IsFinite(logarithms.Max())
            ? new FrameWeights(FrameWeights.FromLogarithms(logarithms), Weighing.Bias, [.. set.RowsOfRuns()])
            : throw new InputException($"{tables[0].Path}: column {quoted} gives every frame a weight of zero.");
    }
}
