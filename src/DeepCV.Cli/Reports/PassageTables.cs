using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>The mean first-passage times between states, rounded for people.</summary>
internal static class PassageTables
{
    public const string Meaning =
        "The mean time from the core of one state until that of the other is first reached, with its 95% interval.";

    /// <summary>More rows would push the states off a terminal.</summary>
    private const int MostListed = 14;

    public static bool ListsAll(StateAnalysis analysis) => analysis.Passages.Count <= MostListed;

    /// <summary>All of them, or of many only those to and from the first state.</summary>
    public static IEnumerable<string[]> List(StateAnalysis analysis)
    {
        yield return ["passage", "mean first-passage time", "95% interval"];
        foreach (Passage way in analysis.Passages.Where(way => ListsAll(analysis) || way.From == 0 || way.To == 0))
        {
            string name = $"{analysis.States[way.From].Name} to {analysis.States[way.To].Name}";
            yield return [name, .. Describe(way, analysis)];
        }
    }

    public static IEnumerable<string[]> Matrix(StateAnalysis analysis, IEnumerable<Passage> passages)
    {
        Dictionary<(int, int), string> cells = passages.ToDictionary(
            way => (way.From, way.To),
            way => $"{string.Join(" (", Describe(way, analysis))})"
        );
        yield return ["from", .. analysis.States.Select(state => $"to {state.Name}")];
        foreach ((int from, LongLivedState state) in analysis.States.Index())
        {
            yield return [state.Name, .. analysis.States.Select((_, to) => cells.GetValueOrDefault((from, to), ""))];
        }
    }

    /// <summary>The time and its interval. Each has its own unit, since the passages of one molecule span many decades.</summary>
    private static string[] Describe(Passage way, StateAnalysis analysis)
    {
        bool isSeen = !double.IsNaN(way.Time);
        ReadableTime unit = ReadableTime.For(Units.TimeUnit(analysis.Source.HasClock), isSeen ? way.Time : way.Low);
        return isSeen
            ? [$"{unit.Number(way.Time)} {unit}", $"{unit.Number(way.Low)} to {unit.Number(way.High)}"]
            : ["never seen", $"over {unit.Number(way.Low)} {unit}"];
    }
}
