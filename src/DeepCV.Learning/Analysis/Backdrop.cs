using DeepCV.Features;
using DeepCV.Storage;

namespace DeepCV.Learning.Analysis;

/// <summary>Familiar coordinates to draw modes on: a Ramachandran plot where one explains them, and otherwise the features or the first two TICs.</summary>
/// <param name="Name">The plot, in words.</param>
/// <param name="Labels">Of each axis, with its unit.</param>
/// <param name="Grid">The frames on it.</param>
internal sealed record Backdrop(string Name, string[] Labels, Grid Grid)
{
    /// <summary>Each frame has to be read again for its angles.</summary>
    public const int MostRows = 20_000;

    private const int Bins = 48;
    private const double WellExplained = 0.5;

    /// <summary>The rows are those of the data in which the first mode has these values.</summary>
    public static Backdrop Of(Dataset dataset, Lag lag, int[] rows, double[] firstMode)
    {
        FeatureData data = dataset.Data;
        double[]? weights = data.Weights is { } all ? Array.ConvertAll(rows, row => all[row]) : null;
        Grid Ramachandran(BackboneAngles angles, int bins) =>
            new(
                [new Axis(-180, 180, bins), new Axis(-180, 180, bins)],
                [Array.ConvertAll(angles.Phi, double.RadiansToDegrees), Array.ConvertAll(angles.Psi, double.RadiansToDegrees)],
                weights
            );
        double Explained(BackboneAngles angles) => Ramachandran(angles, 12).Explained(firstMode);
        if (BackboneAngles.Sample(data.Source, rows).MaxBy(Explained) is { } residue && Explained(residue) > WellExplained)
        {
            return new Backdrop($"the Ramachandran plot of {residue.Residue}", ["φ (degrees)", "ψ (degrees)"], Ramachandran(residue, Bins));
        }

        bool isDirect = data.Width <= 2;
        FrameMatrix values = isDirect ? data.Values.Pick(rows) : dataset.SlowComponents(lag.Rows, 2, rows);
        double[][] coordinates =
        [
            .. Enumerable
                .Range(0, Math.Min(2, values.Width))
                .Select(i => Array.ConvertAll(values.Column(i), value => value + (isDirect ? data.Origin[i] : 0))),
        ];
        return new Backdrop(
            isDirect ? "the features" : "the first two TICs",
            [.. coordinates.Select((_, i) => isDirect ? data.Names[i] : $"TIC {i + 1} (dimensionless)")],
            new Grid([.. coordinates.Select(column => Axis.Over(column, Bins))], coordinates, weights)
        );
    }
}
