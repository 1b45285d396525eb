using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>The table, the finding and the report.html of fes.</summary>
internal static class FreeEnergyReport
{
    private const string EnergyLabel = "free energy (kJ/mol)";

    public static string ToCsv(FreeEnergy surface)
    {
        string header = Csv.Row([.. surface.Names, "free_energy_kj_mol", "error_kj_mol"]);
        return Csv.Of(header, BinCentres(surface).Select(Row));

        object[] Row(double[] centre, int bin) => [.. centre, surface.Values[bin], surface.Errors[bin]];
    }

    public static string Finding(FreeEnergy surface)
    {
        List<double[]> centres = BinCentres(surface);

        // Free energies are counted from the lowest.
        int lowestBin = surface.Values.Index().First(bin => bin.Item == 0).Index;
        IEnumerable<string> coordinates = surface.Names.Zip(centres[lowestBin], (name, value) => $"{name} = {Wording.Number(value, 3)}");
        double[] visited = [.. surface.Values.Where(double.IsFinite)];
        return $"The lowest free energy is at {string.Join(", ", coordinates)}. "
            + $"{visited.Length:N0} of {Wording.Count(centres.Count, "bin")} were visited, "
            + $"up to {Wording.Number(visited.Max(), 3)} kJ/mol.";
    }

    public static string ToHtml(FreeEnergy surface, FeatureData data, FreeEnergyOptions options, IReadOnlyList<string> warnings)
    {
        var page = new Page("DeepCV: free energy");
        page.Verdict(Finding(surface), warnings);
        string histogram = data.Weights is null ? "histogram" : "reweighted histogram";
        page.Section(
            "Free energy",
            $"From the {histogram} at kT = {Wording.Number(options.KT)} kJ/mol. "
                + $"Errors are one standard error, from {options.Blocks} blocks of time. Bins that were never visited are blank."
        );
        page.Figures(surface.Names.Count == 1 ? [Profile(surface)] : Maps(surface));
        FrameSections.Data(page, data);
        return page.ToString();
    }

    /// <summary>In the order of the values, in which the last axis runs fastest.</summary>
    private static List<double[]> BinCentres(FreeEnergy surface) =>
        surface.Centres is [var xs, var ys]
            ? [.. xs.SelectMany(x => ys.Select(y => new[] { x, y }))]
            : [.. surface.Centres[0].Select(x => new[] { x })];

    private static Figure Profile(FreeEnergy surface)
    {
        List<PlotPoint> points = [];
        foreach ((double centre, double energy, double error) in surface.Centres[0].Zip(surface.Values, surface.Errors))
        {
            points.Add(new PlotPoint(centre, energy, energy - error, energy + error));
        }

        return new Figure("Free energy", surface.Names[0], EnergyLabel).Points(null, 0, points);
    }

    private static Figure[] Maps(FreeEnergy surface)
    {
        string[] names = [.. surface.Names];
        return
        [
            FrameSections.Map("Free energy", names, surface.Grid, [.. surface.Values], EnergyLabel),
            FrameSections.Map("Error", names, surface.Grid, [.. surface.Errors], "standard error (kJ/mol)"),
        ];
    }
}
