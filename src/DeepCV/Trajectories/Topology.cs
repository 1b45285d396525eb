using DeepCV.Geometry;

namespace DeepCV.Trajectories;

/// <summary>The atoms of a system in the trajectory's order, and the bonds that its file lists.</summary>
internal sealed class Topology
{
    /// <summary>The residue name of atoms from a file that has no residues.</summary>
    public const string NoResidue = "UNK";

    private readonly Atom[] _atoms;
    private readonly List<List<int>> _residues;

    /// <summary>Groups atoms into residues and fills in the elements and masses that the file left out.</summary>
    public Topology(string path, IReadOnlyList<AtomRecord> records)
    {
        Path = path;
        if (records.Count == 0)
        {
            throw new InputException($"{path}: no atoms were found.");
        }

        _atoms = new Atom[records.Count];
        _residues = ResidueGroups.Of(records);
        IsCoarseGrained = records.Any(Beads.IsSurelyOne);
        Dictionary<(string, string, string, double?, bool), string> elements = [];
        foreach ((int index, List<int> members) in _residues.Index())
        {
            AtomRecord first = records[members[0]];
            var residue = new Residue(index, first.ResidueName, first.ResidueNumber, first.Insertion, first.Chain)
            {
                Segment = first.Segment,
                Block = first.Block,
            };
            bool isBeads = IsCoarseGrained && Beads.MakeUp([.. members.Select(atom => records[atom])]);
            foreach (int atom in members)
            {
                AtomRecord record = records[atom];
                bool isSite = !isBeads && IsChargeSite(record, members.Select(other => records[other].Name));
                string element = isBeads || isSite ? "" : ElementOf(record, isAlone: members.Count == 1);
                _atoms[atom] = new Atom(record.Name, element, residue, record.Mass ?? Elements.Mass(element)) { IsChargeSite = isSite };
            }
        }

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

    /// <summary>The frame that its own file holds, if any.</summary>
    public Func<Structure>? ReadOwnStructure { get; set; }

    /// <summary>Whether that frame's cell is a crystal's, which says nothing of a simulation's.</summary>
    public bool IsOfCrystal { get; init; }

    /// <summary>The angles of the cell, where the file gives those but no frame.</summary>
    public Vec3? CellDegrees { get; init; }

    public int ResidueCount => _residues.Count;

    public static Topology Unnamed(string path, int atoms) =>
        new(path, [.. Enumerable.Range(0, atoms).Select(atom => new AtomRecord($"{atom}", NoResidue, 1))]) { HasNames = false };

    public void RequireNames(string what)
    {
        if (!HasNames)
        {
            throw new InputException($"{Path} does not name its atoms, which {what} needs. Give a topology with `Topology`.");
        }
    }

    public Residue ResidueAt(int index) => _atoms[_residues[index][0]].Residue;

    /// <summary>They ascend, but need not be adjacent.</summary>
    public IReadOnlyList<int> AtomsOf(int residue) => _residues[residue];

    /// <summary>The residue's atom with the first of these names that it has, or -1.</summary>
    public int Find(int residue, params string[] names)
    {
        if (residue < 0 || residue >= ResidueCount)
        {
            return -1;
        }

        foreach (string name in names)
        {
            foreach (int atom in _residues[residue])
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

    /// <summary>
    /// A lone pair, or a Drude particle: that is named D and its atom's name, and is lighter than the deuterium of such a name.
    /// </summary>
    private static bool IsChargeSite(AtomRecord atom, IEnumerable<string> namesInResidue) =>
        atom.Element == "EP"
        || (atom.Name.StartsWith("LP", StringComparison.Ordinal) && !(atom.Mass >= 1))
        || (
            atom.Name is ['D', not 'H', ..]
            && !(atom.Mass >= 1)
            && (atom.Mass > 0 || (atom.Element is not ("D" or "H") && namesInResidue.Contains(atom.Name[1..])))
        );
}
