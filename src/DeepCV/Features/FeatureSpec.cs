using DeepCV.Features.Terms;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Molecules;
using DeepCV.Selections;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Features;

/// <summary>One <c>kind:argument,argument,option=value</c> text, and all that a kind needs to turn it into features.</summary>
internal sealed class FeatureSpec
{
    /// <summary>In daltons. A larger number is no mass.</summary>
    private const double HeaviestAtom = 1e9;

    private readonly string _text;
    private readonly FeatureContext _context;
    private readonly Dictionary<string, string> _options = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> _knownOptions = [];
    private readonly List<string> _arguments = [];

    private FeatureSpec(string text, FeatureContext context) => (_text, _context) = (text, context);

    public TrajectorySet Trajectories => _context.Trajectories;

    public RunLog Log => _context.Log;

    public IReadOnlyList<string> Arguments => _arguments;

    public Topology Topology =>
        Trajectories.First.Table is null
            ? _context.Topology.Value
            : throw Error($"{Trajectories.First.Path} is a table and has no atoms. Use columns:NAME,NAME.");

    public Molecule Molecule => Molecule.Of(Topology);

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
        if (FeatureKinds.Find(parts[0]) is not { } kind)
        {
            string hint = Wording.Suggest(parts[0], FeatureKinds.All.Select(known => known.Name));
            throw spec.Error($"{Wording.Quote(parts[0])} is not a kind of feature. {hint}");
        }

        spec.Parse(parts.ElementAtOrDefault(1) ?? "");
        FeatureGroup group = kind.Create(spec);
        int most = group is SingleFeature or Kinds.Columns ? int.MaxValue : spec.Whole("most", int.MaxValue, 1);
        spec.RequireKnownOptions();
        return group.Count() > 0 ? MostVarying.Of(group, most, context) : throw spec.Error("this gives no feature.");
    }

    /// <summary>The input slot of an atom or column.</summary>
    public int Slot(int index) => _context.Slot(index);

    public string? Option(string name)
    {
        _knownOptions.Add(name);
        return _options.GetValueOrDefault(name);
    }

    public double Number(string name, double usual)
    {
        if (Option(name) is not { } text)
        {
            return usual;
        }

        return Cells.TryNumber(text, out double value) && double.IsFinite(value)
            ? value
            : throw Error($"{name} takes a plain number, with lengths in nm, not {Wording.Quote(text)}.");
    }

    public int Whole(string name, int usual, int least, int most = int.MaxValue) =>
        Number(name, usual) is var number && double.IsInteger(number) && number >= least && (number <= most || most == int.MaxValue)
            ? (int)number
            : throw Error($"{name} takes a whole number from {least}{(most == int.MaxValue ? "" : $" to {most:N0}")}.");

    public Axis? Axis() =>
        Option("axis")?.ToLowerInvariant() switch
        {
            null => null,
            "x" => Geometry.Axis.X,
            "y" => Geometry.Axis.Y,
            "z" => Geometry.Axis.Z,
            _ => throw Error("axis must be 'x', 'y' or 'z'."),
        };

    /// <summary>The reference structure, with the atoms that have slots so far, and where it is from.</summary>
    public Frame Reference(out string source)
    {
        TrajectorySet set = Trajectories;
        string? top = set.Options.Topology ?? set.Options.Topologies.ElementAtOrDefault(0);
        string? path = set.Options.Reference ?? (top is not null && FileFormats.Of(top).OpenFrames is not null ? top : null);
        Frame frame = path is null ? set.FirstFrame(AtomsInSlots) : set.ReadFrame(path, 0, AtomsInSlots);
        source = path ?? $"the first frame of {set.First.Path}";
        Log.Note($"Reference structure: {source}.");
        return new Frame(frame.Values, set.Options.Periodic ? frame.Cell : null);
    }

    /// <summary>One argument as a part of a feature's name.</summary>
    public string Label(int argument) => string.Join('-', Arguments[argument].Split(' ', StringSplitOptions.RemoveEmptyEntries));

    public string Label() => string.Join('_', Enumerable.Range(0, Arguments.Count).Select(Label));

    public int[] Select(string selection)
    {
        int[] atoms = Selection.Select(selection, Topology, _context.Groups);
        Log.Note($"Selection {Wording.Quote(selection)}: {Selection.Describe(atoms, Topology)}.");

        // An atom that another run lacks is missed when that is read, but one that only it has would be left out in silence.
        foreach (Topology other in Selection.UsesNumbers(selection) ? [] : Trajectories.OtherTopologies)
        {
            if (Selection.Matching(selection, other, null).Length is var count && count > atoms.Length)
            {
                throw Error(
                    $"{Wording.Quote(selection)} matches {Wording.Count(atoms.Length, "atom")} of {Topology.Path}, "
                        + $"but {count:N0} of {other.Path}. Select only atoms that all runs have."
                );
            }
        }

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
        if (Arguments.Count != 1 && Arguments.Count != size)
        {
            throw Error($"this takes one selection, or {size} of one atom each, but has {Arguments.Count}.");
        }

        int[][] selections = Selections(1, size);
        int[][] tuples = selections.Length > 1 ? [SingleAtoms(selections)] : Along(selections[0], size);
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
        Func<int, int, bool> isInChains = ChainRule();
        Func<int, int, bool> isBondsApart = BondRule();
        return
        [
            .. from a in first
            from b in second
            where
                (a < b || !(inBoth.Contains(a) && inBoth.Contains(b)))
                && isInChains(a, b)
                && isBondsApart(a, b)
                && keep?.Invoke(a, b) != false
            select new AtomPair(Slot(a), Slot(b)),
        ];
    }

    public void RequireFewPairs(long count)
    {
        if (count == 0)
        {
            throw Error("this gives no pair.");
        }

        if (count > Limits.Features)
        {
            throw Error(
                $"this gives {count:N0} pairs, and the limit is {Limits.Features:N0} features. "
                    + "Select fewer atoms, such as 'protein and name CA'."
            );
        }
    }

    /// <summary>Without a cutoff, a sum visits all its pairs.</summary>
    public void RequireQuickSum(long pairs, RationalSwitch function)
    {
        // About a second for each frame.
        const long MostPairs = 100_000_000;
        if (function.Dmax is null && pairs > MostPairs)
        {
            throw Error(
                $"this sums {pairs:N0} pairs of atoms in each frame, and the limit is {MostPairs:N0}. "
                    + "Select fewer atoms, or give a cutoff, as in dmax=1."
            );
        }
    }

    /// <summary>The centre of mass of each group of atoms, made whole.</summary>
    public Centre[] Centres(IReadOnlyList<(string Label, int[] Atoms)> groups)
    {
        var builder = new BodyBuilder(this);
        return [.. groups.Select(group => new Centre(group.Label, builder.Build(group.Atoms), MassShares(group.Atoms)))];
    }

    /// <summary>Each atom's share of their mass.</summary>
    public double[] MassShares(int[] atoms)
    {
        Topology.RequireNames("a centre of mass");
        bool LacksMass(int atom) =>
            Topology.Atoms[atom].Mass is not (> 0 and < HeaviestAtom) && !Elements.IsVirtualSite(Topology.Atoms[atom].Name);
        double[] masses = Array.ConvertAll(atoms, atom => Math.Max(0, Topology.Atoms[atom].Mass));
        double total = masses.Sum();
        if (atoms.Any(LacksMass) || !double.IsNormal(total))
        {
            string culprit = Wording.Quote(Topology.Label(atoms.FirstOrDefault(LacksMass, atoms[0])));
            throw Error($"the mass of {culprit} cannot be told from {Topology.Path}. Give a topology with elements or masses.");
        }

        return Array.ConvertAll(masses, mass => mass / total);
    }

    public InputException Error(string cause) => new($"Features {Wording.Quote(_text)}: {cause}");

    private Func<int, int, bool> ChainRule()
    {
        bool ShareChain(int a, int b) => Molecule.Chains.IndexOf(Molecule.ResidueOf(a)) == Molecule.Chains.IndexOf(Molecule.ResidueOf(b));
        return Option("chains")?.ToLowerInvariant() switch
        {
            null or "any" => (_, _) => true,
            "same" => ShareChain,
            "different" => (a, b) => !ShareChain(a, b),
            _ => throw Error("chains must be 'any', 'same' or 'different'."),
        };
    }

    /// <summary>With bonds=N, whether the shortest path between two atoms has so many.</summary>
    private Func<int, int, bool> BondRule()
    {
        if (Option("bonds") is null)
        {
            return (_, _) => true;
        }

        int bonds = Whole("bonds", 1, 1);
        Dictionary<int, HashSet<int>> shells = [];
        return (a, b) => (shells.TryGetValue(a, out HashSet<int>? shell) ? shell : shells[a] = Molecule.BondsAway(a, bonds)).Contains(b);
    }

    private void Parse(string arguments)
    {
        foreach (string argument in Cells.Split(arguments, ',').Where(argument => argument.Length > 0))
        {
            // A column's own name may hold an equals sign.
            bool isColumn = Trajectories.First.Table?.IndexOf(argument.TrimStart('!')) >= 0;
            if (isColumn || argument.Split('=', 2, StringSplitOptions.TrimEntries) is not [var key, var value])
            {
                _arguments.Add(argument);
            }
            else if (!_options.TryAdd(key, value))
            {
                throw Error($"{Wording.Quote(key)} is given twice.");
            }
        }
    }

    private void RequireKnownOptions()
    {
        if (_options.Keys.Except(_knownOptions, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
        {
            string hint = _knownOptions.Count > 0 ? Wording.Suggest(unknown, _knownOptions) : "It has none.";
            throw Error($"{Wording.Quote(unknown)} is not one of its options. {hint}");
        }
    }

    private int[] SingleAtoms(int[][] selections)
    {
        int many = Array.FindIndex(selections, atoms => atoms.Length > 1);
        return many < 0
            ? Array.ConvertAll(selections, atoms => atoms[0])
            : throw Error($"{Wording.Quote(Arguments[many])} must match one atom, but matches {selections[many].Length:N0}.");
    }

    private int[][] Along(int[] atoms, int size)
    {
        if (Selection.AsListed(Arguments[0], Topology, _context.Groups) is { } listed)
        {
            return [.. listed.Chunk(size)];
        }

        int windows = Math.Max(1, atoms.Length - size + 1);
        return [.. Enumerable.Range(0, windows).Select(start => atoms.Skip(start).Take(size).ToArray())];
    }
}
