using DeepCV.Geometry;

namespace DeepCV.Trajectories;

/// <summary>Tells from the lengths of a topology's bonds whether a frame holds its atoms in its order.</summary>
internal sealed class BondLengths
{
    /// <summary>In nm, beyond the two covalent radii. Within the first a pair is surely bonded, and beyond the second surely not.</summary>
    private const double Bonded = 0.02;
    private const double Torn = 0.06;

    /// <summary>A reaction breaks a bond or two, and another order of the atoms breaks many.</summary>
    private const int FewestTorn = 3;
    private const double LeastShare = 0.02;

    /// <summary>Enough to see a wrong order, and quick in any system.</summary>
    private const int MostAtoms = 20_000;

    private readonly Topology _topology;
    private readonly List<AtomPair> _bonds;

    /// <param name="topology">It may list bonds, or name a protein's backbone.</param>
    /// <param name="own">Or its own frame shows them.</param>
    public BondLengths(Topology topology, Structure? own)
    {
        _topology = topology;
        List<AtomPair> bonds = [.. topology.Bonds];
        foreach (
            int residue in Enumerable
                .Range(0, topology.ResidueCount)
                .Where(residue => ResidueNames.IsProtein(topology.ResidueAt(residue).Name))
        )
        {
            bonds.AddRange(
                new AtomPair(topology.Find(residue, "N"), topology.Find(residue, "CA")),
                new AtomPair(topology.Find(residue, "CA"), topology.Find(residue, "C"))
            );
        }

        if (own is not null && !topology.ListsAllBonds)
        {
            int[] atoms =
            [
                .. Enumerable
                    .Range(0, topology.Atoms.Count)
                    .Where(atom => Radius(atom) > 0 && !ResidueNames.IsWater(topology.Atoms[atom].Residue.Name))
                    .Take(MostAtoms),
            ];
            CellList.VisitPairs(own, atoms, (2 * Elements.CovalentRadiusNm("C")) + Bonded, (a, b, length) =>
            {
                // A model that was never simulated may have clashes between its residues.
                if (
                    length > 0
                    && length < Radius(a) + Radius(b) + Bonded
                    && topology.Atoms[a].Residue.Index == topology.Atoms[b].Residue.Index
                )
                {
                    bonds.Add(new AtomPair(a, b));
                }
            });
        }

        // Protons hop and oxides melt, but a bond at a carbon seldom breaks.
        bool IsLasting(AtomPair bond) =>
            bond is { A: >= 0, B: >= 0 }
            && Radius(bond.A) * Radius(bond.B) > 0
            && (topology.Atoms[bond.A].Element == "C" || topology.Atoms[bond.B].Element == "C");
        _bonds =
        [
            .. bonds.Where(IsLasting).DistinctBy(bond => (Math.Min(bond.A, bond.B), Math.Max(bond.A, bond.B))).OrderBy(bond => bond.A),
        ];
    }

    /// <summary>Null if the bonds are whole.</summary>
    public string? FaultIn(Structure frame, string path)
    {
        List<AtomPair> torn = _bonds.FindAll(bond => frame.Distance(bond.A, bond.B) > Radius(bond.A) + Radius(bond.B) + Torn);
        if (torn.Count < Math.Max(FewestTorn, LeastShare * _bonds.Count))
        {
            return null;
        }

        AtomPair first = torn[0];
        string others =
            torn.Count == _bonds.Count ? ", or its lengths are in another unit"
            : frame.Cell is null ? ", or a molecule is split across a cell that the file lacks (`Cell` gives one)"
            : "";
        return $"In the first frame of {path}, {torn.Count:N0} of {_bonds.Count:N0} bonds of {_topology.Path} are torn: "
            + Wording.OneLine(
                $"{_topology.Label(first.A)} lies {Wording.Number(frame.Distance(first.A, first.B), 2)} nm from {_topology.Label(first.B)}. "
            )
            + $"Unless they reacted, the atoms are in another order{others}. Give the `Topology` that this run was made from.";
    }

    private double Radius(int atom) => Elements.CovalentRadiusNm(_topology.Atoms[atom].Element);
}
