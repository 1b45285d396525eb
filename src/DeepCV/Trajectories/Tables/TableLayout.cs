using System.Text.RegularExpressions;

namespace DeepCV.Trajectories.Tables;

/// <summary>The column that orders a table's rows, and the ps in one of its units; null for steps or frames.</summary>
internal readonly record struct ClockColumn(int Column, double? PsPerUnit);

/// <summary>The columns of a table, and what each is for.</summary>
/// <param name="Names">One for each column, all different.</param>
/// <param name="HasHeader">Whether the file gave the names. If not, they are c0, c1, ...</param>
internal sealed partial record TableLayout(IReadOnlyList<string> Names, bool HasHeader)
{
    private readonly ILookup<string, int> _byName = Enumerable
        .Range(0, Names.Count)
        .ToLookup(column => Names[column], StringComparer.OrdinalIgnoreCase);

    /// <summary>Times, counters, biases and text: never features unless asked for by name.</summary>
    public IReadOnlySet<int> SetAside { get; init; } = new HashSet<int>();

    public IReadOnlyDictionary<int, double> Periods { get; init; } = new Dictionary<int, double>();

    /// <summary>What PLUMED's SET lines give.</summary>
    public IReadOnlyDictionary<string, string> Constants { get; init; } = new Dictionary<string, string>();

    public ClockColumn? Clock { get; init; }

    /// <summary>The column that numbers independent runs, as in the tables that DeepCV writes.</summary>
    public int? RunColumn { get; init; }

    public static TableLayout Unnamed(int count) => new([.. Enumerable.Range(0, count).Select(column => $"c{column}")], HasHeader: false);

    /// <summary>Tells the columns' parts from their names. A blank name, as over a pandas index, is a counter's.</summary>
    public static TableLayout Named(IReadOnlyList<string> names)
    {
        // pandas keeps the comment mark and the quotes of a header such as OpenMM's in its first name.
        string[] given = [.. names.Select(name => name.TrimStart('#', '!', ' ').Trim('"'))];
        List<ClockColumn> clocks = [.. given.Select(ClockOf).OfType<ClockColumn>()];
        int run = Array.FindIndex(given, name => name.ToLowerInvariant() is "run" or "walker" or "replica");

        // Every component of a PLUMED action that has a bias is bookkeeping.
        IEnumerable<string> biases = given.Where(name => name.EndsWith(".bias", StringComparison.OrdinalIgnoreCase));
        HashSet<string> biasActions = [.. biases.Select(name => name[..^"bias".Length].ToUpperInvariant())];
        bool IsSetAside(int column) =>
            column == run
            || clocks.Exists(clock => clock.Column == column)
            || Bookkeeping().IsMatch(given[column])
            || WeightName().IsMatch(given[column])
            || biasActions.Contains(ActionOf(given[column]));

        return new TableLayout(MadeDifferent([.. names]), HasHeader: true)
        {
            Clock = clocks.Count > 0 ? clocks.MinBy(clock => clock.PsPerUnit is null) : null,
            RunColumn = run >= 0 ? run : null,
            SetAside = Enumerable.Range(0, given.Length).Where(IsSetAside).ToHashSet(),
        };
    }

    [GeneratedRegex(@"^((log|ln)[_ -]?(w|weights?)|weights?|.*\.(log_?)?weight)$", RegexOptions.IgnoreCase)]
    public static partial Regex WeightName();

    /// <summary>The column with this name, or -1. Case matters only where it tells two columns apart.</summary>
    public int IndexOf(string name) =>
        _byName[name].ToArray() is [var only] ? only : _byName[name].FirstOrDefault(column => Names[column] == name, -1);

    public TableLayout AlsoSettingAside(IEnumerable<int> columns) => this with { SetAside = SetAside.Concat(columns).ToHashSet() };

    /// <summary>In upper case and with its dot; empty for a name without one.</summary>
    private static string ActionOf(string name) => name[..(name.IndexOf('.', StringComparison.Ordinal) + 1)].ToUpperInvariant();

    private static string[] MadeDifferent(string[] names)
    {
        HashSet<string> taken = [];
        string Different(string name, int column) =>
            name switch
            {
                "" => $"c{column}",
                _ when taken.Add(name) => name,
                _ => $"{name}@{column}",
            };
        return [.. names.Select(Different)];
    }

    /// <summary>A time with no unit is taken as ps, the default of PLUMED and GROMACS.</summary>
    private static ClockColumn? ClockOf(string name, int column)
    {
        if (name.ToLowerInvariant() is "step" or "steps" or "timestep" or "frame")
        {
            return new ClockColumn(column, null);
        }

        Match match = TimeName().Match(name);
        string unit = match.Groups["unit"].Value.ToLowerInvariant();
        if (Units.PsPer(unit) is { } ps)
        {
            return new ClockColumn(column, ps);
        }

        // Past the first column, a bare T may as well be a temperature.
        bool isTime = match.Success && (column == 0 || match.Groups["word"].Length > 1);
        return unit switch
        {
            "" when isTime => new ClockColumn(column, 1),
            "frames" or "steps" when isTime => new ClockColumn(column, null),
            _ => null,
        };
    }

    [GeneratedRegex(@"^(?<word>time|t)(?:[\s_/(\[]+(?<unit>\w+)[)\]]?)?$", RegexOptions.IgnoreCase)]
    private static partial Regex TimeName();

    [GeneratedRegex(
        @"^(|index|unnamed: 0|time\s*[(\[].*|progress \(%\)|speed \(ns/day\)|elapsed time \(s\)|time remaining|(.*[._ ])?r?bias([\s_]*[(\[].*)?|.*\.(rct|zed|neff|nker|work|force2))$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Bookkeeping();
}
