using System.Text.Json.Nodes;
using DeepCV.Cli.Reports.Html;
using DeepCV.IO;
using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>The table, the summary, the finding and the report.html of fes.</summary>
internal sealed class FreeEnergyReport(FreeEnergy surface, EnergyScale scale)
{
    public string ToCsv()
    {
        string header = Csv.Row([.. surface.Names, "free_energy_kj_mol", "error_kj_mol"]);
        return Csv.Of(header, BinCentres().Select(Row));

        object[] Row(double[] centre, int bin) => [.. centre, surface.Values[bin], surface.Errors[bin]];
    }

    public string ToJson(IReadOnlyList<string> warnings)
    {
        var summary = new JsonObject { ["verdict"] = Finding() };
        SummaryJson.AddSampling(summary, surface.Verdict, surface.Blocks, scale, warnings);
        return SummaryJson.Format(summary);
    }

    public string Finding()
    {
        List<double[]> centres = BinCentres();

        // Free energies are counted from the lowest.
        int lowestBin = surface.Values.Index().First(bin => bin.Item == 0).Index;
        IEnumerable<string> coordinates = surface.Names.Zip(centres[lowestBin], (name, value) => $"{name} = {Wording.Number(value, 3)}");
        double[] known = [.. surface.Values.Where(double.IsFinite)];
        return $"{(surface.IsConverged ? "" : "Unconverged. ")}The lowest free energy is at {string.Join(", ", coordinates)}. "
            + $"{known.Length:N0} of {Wording.Count(centres.Count, "bin")} have enough frames for a value, "
            + $"up to {Wording.Number(known.Max(), 3)} {scale.Unit}.";
    }

    public string ToHtml(IReadOnlyList<string> warnings)
    {
        var page = new Page("DeepCV: free energy");
        page.Verdict(Finding(), warnings);
        string histogram = surface.Blocks.Data.Weights is null ? "histogram" : "reweighted histogram";
        page.Section(
            "Free energy",
            $"From the {histogram} at kT = {Wording.Number(scale.KT)} {scale.Unit}. Errors are one standard error, from "
                + $"{surface.Blocks.Count} blocks of time. Bins with under three effective frames are blank, and one that was visited "
                + "in one stretch of time has no error."
        );
        page.Figures(surface.Names.Count == 1 ? [Profile()] : Maps());
        FrameSections.Data(page, surface.Blocks.Data);
        return page.ToString();
    }

    /// <summary>In the order of the values, in which the last axis runs fastest.</summary>
    private List<double[]> BinCentres() =>
        surface.Centres is [var xs, var ys]
            ? [.. xs.SelectMany(x => ys.Select(y => new[] { x, y }))]
            : [.. surface.Centres[0].Select(x => new[] { x })];

    private Figure Profile()
    {
        List<PlotPoint> points = [];
        foreach ((double centre, double energy, double error) in surface.Centres[0].Zip(surface.Values, surface.Errors))
        {
            points.Add(new PlotPoint(centre, energy, energy - error, energy + error));
        }

        Figure figure = new Figure("Free energy", surface.Names[0], scale.Label).Points(null, 0, points);
        List<PlotPoint> unsure = points.FindAll(point => double.IsInfinity(point.High));
        return unsure.Count == 0 ? figure : figure.Points("error unknown", 1, unsure, joined: false);
    }

    private Figure[] Maps()
    {
        // A few poorly sampled bins would take the whole scale of colours.
        double cap = 2 * scale.KT;
        string[] names = [.. surface.Names];
        double[] errors = [.. surface.Errors.Select(error => Math.Min(error, cap))];
        return
        [
            FrameSections.Map("Free energy", names, surface.Grid, [.. surface.Values], scale.Label),
            FrameSections.Map("Error, shown up to 2 kT", names, surface.Grid, errors, $"standard error ({scale.Unit})"),
        ];
    }
}
