using DeepCV.Features.Kinds;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>One <c>kind:argument,argument,option=value</c> text, and all that a kind needs to turn it into features.</summary>
internal sealed class FeatureSpec
{
    private static readonly Dictionary<string, Func<FeatureSpec, FeatureGroup>> Kinds = new(StringComparer.OrdinalIgnoreCase)
    {
        ["columns"] = Columns.Create,
        ["distances"] = Distances.Create,
        ["torsions"] = Torsions.Create,
    };

    private readonly string _text;
    private readonly OrderedDictionary<int, int> _slots;
    private readonly Dictionary<string, string> _options = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> _knownOptions = [];
    private readonly List<string> _arguments = [];

    private FeatureSpec(string text, TrajectorySet trajectories, OrderedDictionary<int, int> slots, RunLog log) =>
        (_text, Trajectories, _slots, Log) = (text, trajectories, slots, log);

    public TrajectorySet Trajectories { get; }

    public RunLog Log { get; }

    public IReadOnlyList<string> Arguments => _arguments;

    public Topology Topology => Trajectories.Topology ?? throw Error(Trajectories.First.Table is null
        ? $"{Trajectories.First.Path} does not name its atoms. Give a topology with --top."
        : $"{Trajectories.First.Path} is a table and has no atoms. Use columns:NAME,NAME.");

    public TableLayout Table => Trajectories.First.Table ?? throw Error($"{Trajectories.First.Path} holds coordinates, not a table. Try distances:heavy or torsions:phi,psi.");

    /// <summary>Builds the features, adding the atoms or columns that they read to <paramref name="slots"/>.</summary>
    public static FeatureGroup Build(string text, TrajectorySet trajectories, OrderedDictionary<int, int> slots, RunLog log)
    {
        var spec = new FeatureSpec(text, trajectories, slots, log);
        string[] parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        if (!Kinds.TryGetValue(parts[0], out var create))
        {
            throw spec.Error($"{Wording.Quote(parts[0])} is not a kind of feature. {Wording.Suggest(parts[0], Kinds.Keys)}");
        }

        foreach (string argument in parts.Skip(1).SelectMany(part => part.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)))
        {
            if (trajectories.First.Table is null && argument.Split('=', 2, StringSplitOptions.TrimEntries) is [var key, var value])
            {
                spec._options[key] = value;
            }
            else
            {
                spec._arguments.Add(argument);
            }
        }

        FeatureGroup group = create(spec);
        if (spec._options.Keys.Except(spec._knownOptions, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
        {
            throw spec.Error($"{Wording.Quote(unknown)} is not one of its options. {(spec._knownOptions.Count > 0 ? Wording.Suggest(unknown, spec._knownOptions) : "It has none.")}");
        }

        return group.Count() > 0 ? group : throw spec.Error("this gives no feature.");
    }

    /// <summary>The input slot of an atom or column.</summary>
    public int Slot(int index) => _slots.TryAdd(index, _slots.Count) ? _slots.Count - 1 : _slots[index];

    public string? Option(string name)
    {
        _knownOptions.Add(name);
        return _options.GetValueOrDefault(name);
    }

    public int[] Select(string selection)
    {
        int[] atoms = Selection.Select(selection, Topology);
        Log.Note($"Selection {Wording.Quote(selection)}: {Selection.Describe(atoms, Topology)}.");
        return atoms;
    }

    /// <summary>The atoms of each argument.</summary>
    public int[][] Selections(int least, int most)
    {
        string wanted = least == most ? Wording.Count(least, "selection") : most == int.MaxValue ? $"{least} or more selections" : $"{least} or {most} selections";
        return Arguments.Count >= least && Arguments.Count <= most
            ? [.. Arguments.Select(Select)]
            : throw Error($"this takes {wanted} after the colon, separated by commas, but has {Arguments.Count}.");
    }

    /// <summary>A different single atom for each argument.</summary>
    public int[] SingleAtoms()
    {
        int[] atoms = [.. Arguments.Select(argument => Select(argument) is var found && found.Length == 1
            ? found[0]
            : throw Error($"{Wording.Quote(argument)} must match one atom, but matches {found.Length:N0}."))];
        return atoms.Distinct().Count() == atoms.Length ? atoms : throw Error("the same atom is given twice.");
    }

    /// <summary>The slots of all pairs within one selection, as (0,1), (0,2), ..., (1,2), ..., or between two.</summary>
    public AtomPair[] Pairs()
    {
        int[][] selections = Selections(1, 2);
        (int[] first, int[] second) = (selections[0], selections[^1]);
        HashSet<int> inBoth = [.. first.Intersect(second)];
        long count = ((long)first.Length * second.Length) - ((long)inBoth.Count * (inBoth.Count + 1) / 2);
        if (count > Limits.Features)
        {
            throw Error($"this gives {count:N0} pairs of atoms, and the limit is {Limits.Features:N0}. Select fewer atoms, such as 'protein and name CA'.");
        }

        AtomPair[] pairs = [.. from a in first from b in second where a < b || !(inBoth.Contains(a) && inBoth.Contains(b)) select new AtomPair(Slot(a), Slot(b))];
        return pairs.Length > 0 ? pairs : throw Error("this gives no pair of atoms.");
    }

    public InputException Error(string cause) => new($"Features {Wording.Quote(_text)}: {cause}");
}
