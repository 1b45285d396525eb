using DeepCV.Geometry;

namespace DeepCV.Trajectories;

/// <summary>The atoms of a system in the trajectory's order, and the bonds that its file lists.</summary>
internal sealed class Topology
{
    /// <summary>The residue name of atoms from a file that has no residues.</summary>
    public const string NoResidue = "UNK";

    private readonly List<Atom> _atoms;
    private readonly List<int> _residueStarts = [];

    /// <summary>Groups atoms into residues and fills in the elements and masses that the file left out.</summary>
    public Topology(string path, IReadOnlyList<AtomRecord> records)
    {
        Path = path;
        if (records.Count == 0)
        {
            throw new InputException($"{path}: no atoms were found.");
        }

        _atoms = new List<Atom>(records.Count);
        IsCoarseGrained = records.Any(Beads.IsSurelyOne);
        Dictionary<(string, string, string, double?, bool), string> elements = [];
        for (int start = 0, end; start < records.Count; start = end)
        {
            AtomRecord first = records[start];
            end = start + 1;
            while (end < records.Count && records[end].SharesResidue(first))
            {
                end++;
            }

            var residue = new Residue(_residueStarts.Count, first.ResidueName, first.ResidueNumber, first.Insertion, first.Chain)
            {
                Segment = first.Segment,
                Block = first.Block,
            };
            _residueStarts.Add(start);
            bool isBeads = IsCoarseGrained && Beads.MakeUp([.. records.Skip(start).Take(end - start)]);
            for (int i = start; i < end; i++)
            {
                AtomRecord record = records[i];
                string element = isBeads ? "" : ElementOf(record, isAlone: end - start == 1);
                _atoms.Add(new Atom(record.Name, element, residue, record.Mass ?? Elements.Mass(element)));
            }
        }

        _residueStarts.Add(records.Count);

        // A million atoms have only a few hundred different names.
        string ElementOf(AtomRecord record, bool isAlone)
        {
            var key = (record.Name, record.ResidueName, record.Element, record.Mass, isAlone);
            if (!elements.TryGetValue(key, out string? element))
            {
                element = Elements.Normalize(record.Element) ?? Elements.Infer(record.Name, record.ResidueName, isAlone, record.Mass);
                elements[key] = element;
            }

            return element;
        }
    }

    public string Path { get; }

    /// <summary>False for the stand-in of a trajectory without a topology, whose atoms have only numbers.</summary>
    public bool HasNames { get; private init; } = true;

    /// <summary>Whether it holds beads, which have no element.</summary>
    public bool IsCoarseGrained { get; }

    public IReadOnlyList<Atom> Atoms => _atoms;

    public IReadOnlyList<AtomPair> Bonds { get; init; } = [];

    /// <summary>False where a file lists none, or only some, as a PDB does.</summary>
    public bool ListsAllBonds { get; init; }

    /// <summary>Reads a frame of these atoms: the trajectory's first, or else the topology's own. Null if there is none.</summary>
    public Func<Structure>? ReadStructure { get; set; }

    public int ResidueCount => _residueStarts.Count - 1;

    public static Topology Unnamed(string path, int atoms) =>
        new(path, [.. Enumerable.Range(0, atoms).Select(atom => new AtomRecord($"{atom}", NoResidue, 1))]) { HasNames = false };

    public void RequireNames(string what)
    {
        if (!HasNames)
        {
            throw new InputException($"{Path} does not name its atoms, which {what} needs. Give a topology with `Topology`.");
        }
    }

    public Residue ResidueAt(int index) => _atoms[_residueStarts[index]].Residue;

    /// <summary>The residue's first atom, and the one after its last.</summary>
    public (int First, int End) RangeOf(int residue) => (_residueStarts[residue], _residueStarts[residue + 1]);

    public IEnumerable<int> AtomsOf(int residue) =>
        Enumerable.Range(_residueStarts[residue], _residueStarts[residue + 1] - _residueStarts[residue]);

    /// <summary>The residue's atom with the first of these names that it has, or -1.</summary>
    public int Find(int residue, params string[] names)
    {
        if (residue < 0 || residue >= ResidueCount)
        {
            return -1;
        }

        (int first, int end) = RangeOf(residue);
        foreach (string name in names)
        {
            for (int atom = first; atom < end; atom++)
            {
                if (_atoms[atom].Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                {
                    return atom;
                }
            }
        }

        return -1;
    }

    public string Label(int atom) => $"{_atoms[atom].Residue.Label}-{_atoms[atom].Name}";
}
