using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Analysis;

/// <summary>Familiar coordinates to draw modes on: a Ramachandran plot where one explains them, else the features or two TICs.</summary>
/// <param name="Name">The plot, in words.</param>
/// <param name="Labels">Of each axis, with its unit.</param>
/// <param name="Grid">The frames on it.</param>
internal sealed record Backdrop(string Name, string[] Labels, Grid Grid)
{
    /// <summary>Each frame has to be read again for its angles.</summary>
    public const int MostRows = 20_000;

    /// <summary>Along each axis of the plot; and of the coarser one that chooses a residue, whose cells must not fit noise.</summary>
    private const int Bins = 48,
        CoarseBins = 12;

    /// <summary>A residue's plot is used if it explains most of the first mode's variance.</summary>
    private const double WellExplained = 0.5;

    /// <summary>TICA on so many takes no noticeable time.</summary>
    private const int MostFeatures = 64;

    /// <summary>The rows are those of the data in which the first mode has these values.</summary>
    public static Backdrop Of(Dataset dataset, Lag lag, int[] rows, double[] firstMode)
    {
        FeatureData data = dataset.Data;
        double[]? weights = data.Weights is { } all ? Array.ConvertAll(rows, row => all[row]) : null;
        double Explained(BackboneAngles angles) => Ramachandran(angles, CoarseBins, weights).Explained(firstMode);
        if (BackboneAngles.Sample(data.Source, rows).MaxBy(Explained) is { } residue && Explained(residue) > WellExplained)
        {
            string name = $"the Ramachandran plot of {residue.Residue}";
            return new Backdrop(name, ["φ (degrees)", "ψ (degrees)"], Ramachandran(residue, Bins, weights));
        }

        if (data.Width <= 2)
        {
            FrameMatrix features = data.Values.Pick(rows);
            double[][] columns = [.. data.Origin.Select((origin, i) => Array.ConvertAll(features.Column(i), value => value + origin))];
            return new Backdrop("the features", [.. data.Names], GridOver(columns, weights));
        }

        FrameMatrix components = LayerRows.Apply([ToSlowComponents(dataset, lag).First(2)], data.Values, rows, data.Source.Options.Threads);
        double[][] tics = [.. Enumerable.Range(0, components.Width).Select(components.Column)];
        return new Backdrop("the first two TICs", [.. tics.Select((_, i) => $"TIC {i + 1} (dimensionless)")], GridOver(tics, weights));
    }

    private static Grid GridOver(double[][] columns, double[]? weights) =>
        new([.. columns.Select(column => Axis.Over(column, Bins))], columns, weights);

    private static Grid Ramachandran(BackboneAngles angles, int bins, double[]? weights)
    {
        var axis = new Axis(-180, 180, bins);
        double[] phi = Array.ConvertAll(angles.Phi, double.RadiansToDegrees);
        double[] psi = Array.ConvertAll(angles.Psi, double.RadiansToDegrees);
        return new Grid([axis, axis], [phi, psi], weights);
    }

    /// <summary>A cheap kinetic map, of the slowest features on a sample of the pairs. It serves only to draw on.</summary>
    private static AffineLayer ToSlowComponents(Dataset dataset, Lag lag)
    {
        FeatureData data = dataset.Data;
        PairList pairs = dataset.PairsAt(Math.Max(1, lag.Rows)).Thin(dataset.SampleSize);
        int[] slowest = Slowness.SlowestFeatures(data, pairs, MostFeatures);
        LinearVac tica = LinearVac.Solve(Moments.Of(data.Values, pairs, CancellationToken.None, map: rows => rows.Keep(slowest)));
        AffineLayer picking = AffineLayer.Picking(slowest, data.Width);
        return tica.Rank > 0 ? picking.Then(tica.KineticMap(tica.Rank)) : picking;
    }
}
