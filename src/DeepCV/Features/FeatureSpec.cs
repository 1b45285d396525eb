using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Selections;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Features;

/// <summary>What the specs of one feature set share. Slots maps each atom or column in use to its slot.</summary>
internal sealed record FeatureContext(
    TrajectorySet Trajectories,
    RunLog Log,
    IndexGroups? Groups,
    Lazy<Topology> Topology,
    OrderedDictionary<int, int> Slots
);

/// <summary>One <c>kind:argument,argument,option=value</c> text, and all that a kind needs to turn it into features.</summary>
internal sealed class FeatureSpec
{
    private readonly string _text;
    private readonly FeatureContext _context;
    private readonly Dictionary<string, string> _options = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> _knownOptions = [],
        _arguments = [];

    private FeatureSpec(string text, FeatureContext context) => (_text, _context) = (text, context);

    public TrajectorySet Trajectories => _context.Trajectories;

    public RunLog Log => _context.Log;

    public IReadOnlyList<string> Arguments => _arguments;

    public Topology Topology =>
        Trajectories.First.Table is null
            ? _context.Topology.Value
            : throw Error($"{Trajectories.First.Path} is a table and has no atoms. Use columns:NAME,NAME.");

    public TableLayout Table =>
        Trajectories.First.Table
        ?? throw Error($"{Trajectories.First.Path} holds coordinates, not a table. Try distances:heavy or torsions:phi,psi.");

    /// <summary>The atom in each slot so far.</summary>
    public int[] AtomsInSlots => [.. _context.Slots.Keys];

    /// <summary>Builds the features, adding the atoms or columns that they read to the context's slots.</summary>
    public static FeatureGroup Build(string text, FeatureContext context)
    {
        var spec = new FeatureSpec(text, context);
        string[] parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        if (!FeatureKinds.ByName.TryGetValue(parts[0], out var create))
        {
            throw spec.Error($"{Wording.Quote(parts[0])} is not a kind of feature. {Wording.Suggest(parts[0], FeatureKinds.ByName.Keys)}");
        }

        foreach (string argument in parts.Skip(1).SelectMany(part => Cells.Split(part, ',')).Where(argument => argument.Length > 0))
        {
            if (
                argument.Split('=', 2, StringSplitOptions.TrimEntries) is not [var key, var value]
                || context.Trajectories.First.Table?.IndexOf(argument.TrimStart('!')) >= 0
            )
            {
                spec._arguments.Add(argument);
            }
            else if (!spec._options.TryAdd(key, value))
            {
                throw spec.Error($"{Wording.Quote(key)} is given twice.");
            }
        }

        FeatureGroup group = create(spec);
        if (spec._options.Keys.Except(spec._knownOptions, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
        {
            throw spec.Error(
                $"{Wording.Quote(unknown)} is not one of its options. {(spec._knownOptions.Count > 0 ? Wording.Suggest(unknown, spec._knownOptions) : "It has none.")}"
            );
        }

        return group.Count() > 0 ? group : throw spec.Error("this gives no feature.");
    }

    /// <summary>The input slot of an atom or column.</summary>
    public int Slot(int index) => _context.Slots.TryAdd(index, _context.Slots.Count) ? _context.Slots.Count - 1 : _context.Slots[index];

    public string? Option(string name)
    {
        _knownOptions.Add(name);
        return _options.GetValueOrDefault(name);
    }

    public double Number(string name, double usual) =>
        Option(name) is not { } text ? usual
        : Cells.TryNumber(text, out double value) && double.IsFinite(value) ? value
        : throw Error($"{name} takes a plain number, with lengths in nm, not {Wording.Quote(text)}.");

    /// <summary>One argument, or all, as a part of a feature's name.</summary>
    public string Label(int? argument = null) =>
        string.Join(
            '_',
            (argument is { } only ? [Arguments[only]] : Arguments).Select(text =>
                string.Join('-', text.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            )
        );

    public int[] Select(string selection)
    {
        int[] atoms = Selection.Select(selection, Topology, _context.Groups);
        Log.Note($"Selection {Wording.Quote(selection)}: {Selection.Describe(atoms, Topology)}.");
        return atoms;
    }

    /// <summary>The atoms of each argument.</summary>
    public int[][] Selections(int least, int most)
    {
        string wanted =
            least == most ? Wording.Count(least, "selection")
            : most == int.MaxValue ? $"{least} or more selections"
            : $"{least} or {most} selections";
        return Arguments.Count >= least && Arguments.Count <= most
            ? [.. Arguments.Select(Select)]
            : throw Error($"this takes {wanted} after the colon, separated by commas, but has {Arguments.Count}.");
    }

    /// <summary>
    /// Ordered sets of so many atoms: one from that many single-atom selections; those that a list of numbers or an index group
    /// gives in turn; or else every window along one selection.
    /// </summary>
    public int[][] Tuples(int size)
    {
        int[][] selections =
            Arguments.Count == 1 || Arguments.Count == size
                ? Selections(1, size)
                : throw Error($"this takes one selection, or {size} of one atom each, but has {Arguments.Count}.");
        if (selections.Length > 1 && Array.FindIndex(selections, atoms => atoms.Length > 1) is >= 0 and var many)
        {
            throw Error($"{Wording.Quote(Arguments[many])} must match one atom, but matches {selections[many].Length:N0}.");
        }

        int[][] tuples =
            selections.Length > 1
                ?
                [
                    [.. selections.Select(atoms => atoms[0])],
                ]
            : Selection.AsListed(Arguments[0], Topology, _context.Groups) is { } listed ? [.. listed.Chunk(size)]
            :
            [
                .. Enumerable
                    .Range(0, Math.Max(1, selections[0].Length - size + 1))
                    .Select(start => selections[0].Skip(start).Take(size).ToArray()),
            ];
        return Array.TrueForAll(tuples, atoms => atoms.Distinct().Count() == size)
            ? tuples
            : throw Error($"the atoms must come in sets of {size} different ones.");
    }

    /// <summary>The slots of all pairs within one selection, as (0,1), (0,2), ..., (1,2), ..., or between two.</summary>
    public AtomPair[] Pairs(Func<int, int, bool>? keep = null)
    {
        int[][] selections = Selections(1, 2);
        (int[] first, int[] second) = (selections[0], selections[^1]);
        HashSet<int> inBoth = [.. first.Intersect(second)];
        RequireFewPairs(((long)first.Length * second.Length) - ((long)inBoth.Count * (inBoth.Count + 1) / 2));
        return
        [
            .. from a in first
            from b in second
            where (a < b || !(inBoth.Contains(a) && inBoth.Contains(b))) && keep?.Invoke(a, b) != false
            select new AtomPair(Slot(a), Slot(b)),
        ];
    }

    public void RequireFewPairs(long count)
    {
        if (count is 0 or > Limits.Features)
        {
            throw Error(
                count == 0
                    ? "this gives no pair."
                    : $"this gives {count:N0} pairs, and the limit is {Limits.Features:N0} features. Select fewer atoms, such as 'protein and name CA'."
            );
        }
    }

    /// <summary>Each atom's share of their mass.</summary>
    public double[] MassShares(int[] atoms)
    {
        Topology.RequireNames("a centre of mass");
        int unknown = atoms.FirstOrDefault(
            atom => Topology.Atoms[atom] is { Mass: not (> 0 and < 1e9) } massless && !Elements.IsVirtualSite(massless.Name),
            -1
        );
        double total = atoms.Sum(atom => Math.Max(0, Topology.Atoms[atom].Mass));
        return unknown < 0 && double.IsNormal(total)
            ? [.. atoms.Select(atom => Math.Max(0, Topology.Atoms[atom].Mass) / total)]
            : throw Error(
                $"the mass of {Wording.Quote(Topology.Label(unknown < 0 ? atoms[0] : unknown))} cannot be told from {Topology.Path}. Give a topology with elements or masses."
            );
    }

    public InputException Error(string cause) => new($"Features {Wording.Quote(_text)}: {cause}");
}
