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

    public ClockColumn? Clock { get; init; }

    /// <summary>The column that numbers independent runs, as in the tables that DeepCV writes.</summary>
    public int? RunColumn { get; init; }

    public static TableLayout Unnamed(int count) => new([.. Enumerable.Range(0, count).Select(column => $"c{column}")], HasHeader: false);

    /// <summary>Tells the columns' parts from their names. A blank name, as over a pandas index, is a counter's.</summary>
    public static TableLayout Named(IReadOnlyList<string> names)
    {
        HashSet<string> biases =
        [
            .. names
                .Where(name => name.EndsWith(".bias", StringComparison.OrdinalIgnoreCase))
                .Select(name => name[..^4].ToUpperInvariant()),
        ];
        List<ClockColumn> clocks = [.. names.Select(ClockOf).OfType<ClockColumn>()];
        int? run = names
            .Index()
            .Where(column => column.Item.ToLowerInvariant() is "run" or "walker" or "replica")
            .Select(column => (int?)column.Index)
            .FirstOrDefault();
        HashSet<string> taken = [];
        return new TableLayout(
            [
                .. names.Select(
                    (name, column) => name.Length > 0 && taken.Add(name) ? name : $"{(name.Length > 0 ? name + "@" : "c")}{column}"
                ),
            ],
            HasHeader: true
        )
        {
            Clock = clocks.Count > 0 ? clocks.MinBy(clock => clock.PsPerUnit is null) : null,
            RunColumn = run,
            SetAside = Enumerable
                .Range(0, names.Count)
                .Where(column =>
                    column == run
                    || clocks.Exists(clock => clock.Column == column)
                    || Bookkeeping().IsMatch(names[column])
                    || biases.Contains(names[column][..(names[column].IndexOf('.', StringComparison.Ordinal) + 1)].ToUpperInvariant())
                )
                .ToHashSet(),
        };
    }

    /// <summary>The column with this name, or -1. Case matters only where it tells two columns apart.</summary>
    public int IndexOf(string name) =>
        _byName[name].ToArray() is [var only] ? only : _byName[name].FirstOrDefault(column => Names[column] == name, -1);

    public TableLayout AlsoSettingAside(IEnumerable<int> columns) => this with { SetAside = SetAside.Concat(columns).ToHashSet() };

    /// <summary>A time with no unit is taken as ps, the default of PLUMED and GROMACS.</summary>
    private static ClockColumn? ClockOf(string name, int column)
    {
        Match match = TimeName().Match(name);
        string unit = match.Groups["unit"].Value.ToLowerInvariant();
        return match.Success
            && (column == 0 || match.Groups["word"].Length > 1 || Units.PsPer(unit) is not null)
            && (unit is "" or "frames" or "steps" || Units.PsPer(unit) is not null)
                ? new ClockColumn(column, unit == "" ? 1 : Units.PsPer(unit))
            : name.ToLowerInvariant() is "step" or "steps" or "timestep" or "frame" ? new ClockColumn(column, null)
            : null;
    }

    [GeneratedRegex(@"^(?<word>time|t)(?:[\s_/(\[]+(?<unit>\w+)[)\]]?)?$", RegexOptions.IgnoreCase)]
    private static partial Regex TimeName();

    [GeneratedRegex(
        @"^(|index|unnamed: 0|time\s*[(\[].*|(log_?)?weights?|(.*[._ ])?r?bias([\s_]*[(\[].*)?|.*\.(rct|zed|neff|nker|work|force2))$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Bookkeeping();
}
