namespace DeepCV.Trajectories;

/// <summary>The atoms of a system, in the trajectory's order.</summary>
internal sealed class Topology
{
    private readonly List<Atom> _atoms = [];
    private readonly List<int> _residueStarts = [];

    /// <summary>Groups atoms into residues and fills in the elements and masses that the file left out.</summary>
    public Topology(string path, IReadOnlyList<AtomRecord> records)
    {
        Path = path;
        if (records.Count == 0)
        {
            throw new InputException($"{path}: no atoms were found.");
        }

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
            };
            _residueStarts.Add(start);
            for (int i = start; i < end; i++)
            {
                AtomRecord record = records[i];
                string element = Elements.Normalize(record.Element)
                    ?? Elements.Infer(record.Name, residue.Name, aloneInResidue: end - start == 1, record.Mass);
                _atoms.Add(new Atom(record.Name, element, residue, record.Mass ?? Elements.Mass(element)));
            }
        }

        _residueStarts.Add(records.Count);
    }

    public string Path { get; }

    /// <summary>False for the stand-in of a trajectory without a topology, whose atoms have only numbers.</summary>
    public bool HasNames { get; private init; } = true;

    public IReadOnlyList<Atom> Atoms => _atoms;

    public int ResidueCount => _residueStarts.Count - 1;

    public static Topology Unnamed(string path, int atoms) =>
        new(path, [.. Enumerable.Range(0, atoms).Select(atom => new AtomRecord($"{atom}", "UNK", 1))]) { HasNames = false };

    public void RequireNames(string what)
    {
        if (!HasNames)
        {
            throw new InputException($"{Path} does not name its atoms, which {what} needs. Give a topology with `Topology`.");
        }
    }

    public Residue ResidueAt(int index) => _atoms[_residueStarts[index]].Residue;

    public IEnumerable<int> AtomsOf(int residue) =>
        Enumerable.Range(_residueStarts[residue], _residueStarts[residue + 1] - _residueStarts[residue]);

    /// <summary>The residue's atom with the first of these names that it has, or -1.</summary>
    public int Find(int residue, params string[] names)
    {
        if (residue < 0 || residue >= ResidueCount)
        {
            return -1;
        }

        IEnumerable<int> Named(string name) =>
            AtomsOf(residue).Where(atom => _atoms[atom].Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        return names.SelectMany(Named).FirstOrDefault(-1);
    }

    public string Label(int atom) => $"{_atoms[atom].Residue.Label}-{_atoms[atom].Name}";
}
