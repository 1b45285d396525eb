using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Data;
using DeepCV.Learning.Validation;

namespace DeepCV.Cli.Reports;

/// <summary>What states shows on the terminal and in its report.html.</summary>
internal sealed class StateReport(StateAnalysis analysis, EnergyScale scale)
{
    /// <summary>Along each axis: fine enough to show a basin's shape, and coarse enough to fill its cells.</summary>
    private const int SurfaceBins = 50;

    private FeatureData Data => analysis.Blocks.Data;

    private string TimeUnit => Units.TimeUnit(Data.Source.HasClock);

    /// <summary>Null where the runs have rates.</summary>
    public static string? WhyNoRates(FeatureData data) => InputChecks.WhyNoRates(data) is { } why ? $"Rates are left out: {why}." : null;

    public string Finding() => !analysis.IsConverged ? $"Unconverged. {Outline()}" : Outline();

    public string Outline()
    {
        if (analysis.States is not [var first, var second, ..])
        {
            return "The frames form one state: no barrier parts them for long. Other features or longer runs may show more.";
        }

        string energy = double.IsFinite(second.FreeEnergy)
            ? $"a free energy of {FreeEnergyOf(second)} {scale.Unit} above it (one standard error)"
            : "too few effective frames for a free energy";
        return $"There are {analysis.States.Count} states. State {first.Name} holds "
            + $"{Percent(first.Population)}%, and state {second.Name} has {energy}.";
    }

    public IEnumerable<string[]> StateRows() =>
        [
            ["state", "population (%)", "95% interval", $"{scale.Label} ± s.e.", "visits", "distinguishing features"],
            .. analysis.States.Select(state =>
                new[]
                {
                    state.Name,
                    Percent(state.Population),
                    $"{Percent(state.Low)} to {Percent(state.High)}",
                    FreeEnergyOf(state),
                    $"{state.Visits}",
                    state.Features is [var best, ..] ? Describe(best, state.Features.Skip(1)) : "",
                }
            ),
        ];

    public string ToHtml(IReadOnlyList<string> warnings)
    {
        var page = new Page("DeepCV: states");
        page.Verdict(Finding(), warnings);
        AddStates(page);
        page.Section("Passage times", WhyNoRates(Data) ?? PassageTables.Meaning);
        if (analysis.Passages.Count > 0)
        {
            page.Table(PassageTables.Matrix(analysis, analysis.Passages));
        }

        AddDistinctions(page);
        FrameSections.Data(page, Data);
        return page.ToString();
    }

    public void AddStates(Page page)
    {
        page.Section(
            "States",
            $"At kT = {Wording.Number(scale.KT)} {scale.Unit}. A free energy has one standard error, "
                + $"from {analysis.Blocks.Count} blocks of time."
        );
        page.Table(StateRows());
        page.Section(
            "Network and convergence",
            "Each state is drawn at its median, and a line is wider the more transitions it carries. "
                + "A converged free energy has stopped moving "
                + "as data is added, within the 95% interval at its end."
        );
        page.Figures(analysis.States.Count > 1 ? [Network(), AgainstTime()] : [Network()]);
    }

    public void AddDistinctions(Page page)
    {
        page.Section(
            "What tells the states apart",
            "The separation is the distance between the means, in the root of the summed variances."
        );
        page.Table([
            ["state", "feature", "mean in it", "mean elsewhere", "separation"],
            .. from state in analysis.States
            from feature in state.Features
            select new[]
            {
                state.Name,
                feature.Name,
                Wording.Number(feature.Inside, 3),
                Wording.Number(feature.Outside, 3),
                Wording.Number(feature.Separation, 2),
            },
        ]);
    }

    private static string Percent(double share) => Wording.Number(100 * share, 3);

    /// <summary>Rare states differ from the rest in the same first feature, and from each other only in further ones.</summary>
    private string Describe(StateFeature best, IEnumerable<StateFeature> further)
    {
        static string Value(StateFeature feature) => $"{feature.Name} {Wording.Number(feature.Inside, 3)}";
        bool isShared =
            analysis.States.Count > 2 && analysis.States.Count(state => state.Features is [var first, ..] && first.Name == best.Name) > 1;
        return isShared
            ? string.Join(", ", further.Prepend(best).Select(Value))
            : $"{Value(best)}, elsewhere {Wording.Number(best.Outside, 3)}";
    }

    private static string FreeEnergyOf(LongLivedState state) =>
        state switch
        {
            { FreeEnergy: double.NaN } => "unknown",
            { Error: 0, FreeEnergy: 0 } => "0",
            { Error: double.PositiveInfinity } => $"{state.FreeEnergy:F1} ± unknown",
            _ => $"{state.FreeEnergy:F2} ± {state.Error:F2}",
        };

    private Figure Network()
    {
        Quantity[] axes = [.. analysis.Named.Coordinates.Take(2)];
        double[][] values = Array.ConvertAll(axes, axis => axis.Values);
        var grid = new Grid([.. values.Select(along => Axis.Over(along, SurfaceBins))], values, Data.Weights);

        // Bins of a hot or strongly biased run would otherwise take the whole scale.
        const double HighestKT = 15;
        double[] energies = Array.ConvertAll(grid.FreeEnergy(), energy => energy < HighestKT ? scale.KT * energy : double.NaN);
        (string, double, double) Node(LongLivedState state, int index)
        {
            double[] weights = [.. analysis.Named.Sequence.StateOf.Select((own, row) => own == index ? Data.Weights?[row] ?? 1 : 0)];
            int[] rows = Weighting.FrameWeights.Resample(weights, count: 1001);
            double Median(double[] along) => rows.Select(row => along[row]).Order().ElementAt(rows.Length / 2);
            double x = Median(values[0]);
            return (state.Name, x, values.Length > 1 ? Median(values[1]) : energies[grid.Axes[0].BinOf(x)]);
        }

        double[][] transitions = analysis.Named.Sequence.Transitions(Data.Runs);
        var links =
            from b in Enumerable.Range(0, transitions.Length)
            from a in Enumerable.Range(0, b)
            let count = transitions[a][b] + transitions[b][a]
            where count > 0
            select (a, b, 1 + Math.Log(count));
        return FrameSections
            .Map("States on the free energy", Array.ConvertAll(axes, axis => axis.Name), grid, energies, scale.Label)
            .Network([.. analysis.States.Select(Node)], links);
    }

    private Figure AgainstTime()
    {
        double total = analysis.Blocks.Rows.RowCount() * new TimeAxis(Data.Source).LagOf(1).Time;
        ReadableTime unit = ReadableTime.For(TimeUnit, total);
        var figure = new Figure($"Free energy above state {analysis.States[0].Name}", $"data used ({unit})", scale.Label);
        List<(double Share, double[] FreeEnergies)> curves = analysis.Populations.AgainstTime();
        foreach ((int index, LongLivedState state) in analysis.States.Index().Skip(1))
        {
            PlotPoint Point((double Share, double[] FreeEnergies) at)
            {
                double energy = scale.KT * at.FreeEnergies[index];
                double reach = at.Share == 1 ? Estimate.Gaussian * state.Error : double.NaN;
                return new PlotPoint(unit.Of(at.Share * total), energy, energy - reach, energy + reach);
            }

            figure.Points($"state {state.Name}", index - 1, curves.ConvertAll(Point));
        }

        return figure;
    }
}
