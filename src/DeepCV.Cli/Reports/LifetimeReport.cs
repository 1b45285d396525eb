using System.Text.Json.Nodes;
using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Rates;
using DeepCV.Learning.Sampling;
using DeepCV.Learning.Validation;

namespace DeepCV.Cli.Reports;

/// <summary>What sample shows and writes of the escapes.</summary>
internal sealed class LifetimeReport(SamplingResult result, Lifetimes lifetimes)
{
    private static readonly string Unit = Units.TimeUnit(hasClock: true);

    private IReadOnlyList<LongLivedState> States => result.States.Analysis.States;

    public string Finding()
    {
        int[] basins = result.States.Basins;
        int state = basins.FirstOrDefault(basin => basin == result.States.StateOfStart, basins[0]);
        string lifetime = lifetimes.OfStates[state] is { } own ? Describe(own.Time, own.Low, own.High) : "unknown";
        Passage[] onward = Array.FindAll(lifetimes.Passages, way => way.From == state && double.IsFinite(way.Time));
        return $"The lifetime of state {States[state].Name} is {lifetime}. "
            + (
                onward.Length > 1 && onward.MaxBy(way => way.Time) is var far
                    ? $"The slowest passage from it, to state {States[far.To].Name}, takes {Describe(far.Time, far.Low, far.High)}. "
                    : ""
            )
            + (lifetimes.Residence is { } way ? $"The residence time of the ligand is {Describe(way.Time, way.Low, way.High)}. " : "")
            + $"The rates are {Verdict.Name(result.Verdict.Trust)}.";
    }

    public IEnumerable<string[]> Rows() =>
        [
            ["state", "lifetime", "escapes", "flooded by (kJ/mol)", "goes to"],
            .. lifetimes.OfStates.Select(
                string[] (own, state) =>
                    [
                        States[state].Name,
                        own is null ? "unknown" : Describe(own.Time, own.Low, own.High),
                        $"{lifetimes.Counts[state].Sum():N0}",
                        string.Join(", ", own?.Fit.Sets.Select(set => set.Set.Name) ?? []),
                        Wording.List(Destinations(state).Select(to => $"{to.Name} ({100 * to.Share:F0}%)"), 4),
                    ]
            ),
        ];

    public void AddTo(Page page)
    {
        page.Section(
            "Lifetimes",
            "Each state was flooded by a fixed bias that spares its barriers, and the time in it was rescaled by that bias. A lifetime "
                + "lasts until the core of any other state is reached. It holds for the thermostat of these runs."
        );
        page.Table(Rows());
        Figure[] figures =
        [
            .. from state in States.Index()
            let own = lifetimes.OfStates[state.Index]
            where own?.Fit.Arrivals > 0
            select SurvivalFigures.InRescaledTime($"Survival in state {state.Item.Name}", own.Fit, Unit),
        ];
        if (figures is not [])
        {
            page.Figures(figures);
            page.Section(
                "Passage times",
                $"{PassageTables.Meaning} A jump that was seen in one direction gives the other by detailed balance."
            );
            page.Table(PassageTables.Matrix(result.States.Analysis, lifetimes.Passages));
        }
    }

    public void AddTo(JsonObject summary)
    {
        foreach ((int state, RateEstimate? own) in lifetimes.OfStates.Index())
        {
            JsonNode entry = summary["states"]![state]!;
            AddTime(entry, "lifetime", own?.Time, own?.Low ?? 0, own?.High);
            entry["escapes"] = lifetimes.Counts[state].Sum();
            entry["goes_to"] = new JsonObject(Destinations(state).Select(to => KeyValuePair.Create(to.Name, (JsonNode?)to.Share)));
        }

        if (summary["binding"] is { } binding)
        {
            AddTime(binding, "residence_time", lifetimes.Residence?.Time, lifetimes.Residence?.Low ?? 0, lifetimes.Residence?.High);
        }

        (summary["rates_left_out"], summary["trust"]) = (null, Verdict.Name(result.Verdict.Trust));
    }

    private static void AddTime(JsonNode entry, string key, double? time, double low, double? high) =>
        (entry[key], entry[$"{key}_low"], entry[$"{key}_high"]) = (SummaryJson.IfFinite(time), low, SummaryJson.IfFinite(high));

    private static string Describe(double time, double low, double high)
    {
        var unit = ReadableTime.For(Unit, double.IsNaN(time) ? low : time);
        return double.IsNaN(time)
            ? $"over {unit.Number(low)} {unit}"
            : $"{unit.Number(time)} {unit} (95%: {unit.Number(low)} to {unit.Number(high)})";
    }

    private IEnumerable<(string Name, double Share)> Destinations(int state) =>
        States
            .Zip(lifetimes.Counts[state], (to, count) => (to.Name, Share: (double)count / lifetimes.Counts[state].Sum()))
            .Where(to => to.Share > 0)
            .OrderByDescending(to => to.Share);
}
