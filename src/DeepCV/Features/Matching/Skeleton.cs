using DeepCV.Geometry;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Features.Matching;

/// <summary>One molecule's atoms and bonds. A model keeps these, to know the molecule again under other names.</summary>
/// <param name="Names">Each atom's usual name.</param>
/// <param name="Elements">Each atom's element.</param>
/// <param name="Slots">Each atom's input slot, or -1.</param>
/// <param name="Bonds">Pairs of positions in those lists, end to end.</param>
/// <param name="LeftHanded">
/// The CH₂ atoms c for which (a - c) × (b - c) · (h - c) is negative, with heavy partners a and b in order, and first hydrogen h.
/// </param>
internal sealed record Skeleton(string[] Names, string[] Elements, int[] Slots, int[] Bonds, int[] LeftHanded)
{
    /// <summary>Keeps a model of a whole virus within tens of megabytes. Molecules beyond it are found by name alone.</summary>
    private const int MostAtomsKept = 200_000;

    /// <summary>Those of the solutes that hold these atoms.</summary>
    public static Skeleton[] Holding(Molecule molecule, int[] atoms)
    {
        Dictionary<int, int> slots = atoms.Index().ToDictionary(atom => atom.Item, atom => atom.Index);
        bool IsSolute(int atom) =>
            molecule.KindOf(molecule.ResidueOf(atom)) is ResidueKind.Protein or ResidueKind.Nucleic or ResidueKind.Ligand;
        HashSet<int> wanted = [.. atoms.Where(IsSolute).Select(molecule.MoleculeOf)];
        List<Skeleton> kept = [];
        int size = 0;
        foreach (int[] members in Members(molecule, wanted.Contains))
        {
            size += members.Length;
            if (size <= MostAtomsKept && members.Count(molecule.IsHeavy) > 1)
            {
                kept.Add(Of(molecule, members, atom => slots.GetValueOrDefault(atom, -1)));
            }
        }

        return [.. kept];
    }

    /// <summary>The atoms of some molecules. Beads and virtual sites have no element, and are left out.</summary>
    public static IEnumerable<int[]> Members(Molecule molecule, Func<int, bool> isWanted) =>
        from atom in Enumerable.Range(0, molecule.Topology.Atoms.Count)
        where isWanted(molecule.MoleculeOf(atom)) && molecule.Topology.Atoms[atom].Element != ""
        group atom by molecule.MoleculeOf(atom) into members
        select members.ToArray();

    public static Skeleton Of(Molecule molecule, int[] atoms, Converter<int, int> slotOf)
    {
        Atom[] members = Array.ConvertAll(atoms, atom => molecule.Topology.Atoms[atom]);
        IEnumerable<int> bonds =
            from node in Enumerable.Range(0, atoms.Length)
            from partner in molecule.Bonds[atoms[node]]
            let other = Array.BinarySearch(atoms, partner)
            where other > node
            from end in new[] { node, other }
            select end;
        return new Skeleton(
            Array.ConvertAll(members, atom => AtomNames.Usual(atom.Name, atom.Residue.Name)),
            Array.ConvertAll(members, atom => atom.Element),
            Array.ConvertAll(atoms, slotOf),
            [.. bonds],
            [.. Enumerable.Range(0, atoms.Length).Where(node => IsLeftHanded(molecule, atoms[node]))]
        );
    }

    public bool IsValid(int slots) =>
        Elements.Length == Names.Length
        && Slots.Length == Names.Length
        && !Names.Concat(Elements).Contains(null)
        && Bonds.Length % 2 == 0
        && Bonds.Concat(LeftHanded).All(node => node >= 0 && node < Names.Length)
        && Array.TrueForAll(Slots, slot => slot >= -1 && slot < slots);

    private static bool IsLeftHanded(Molecule molecule, int atom)
    {
        if (
            molecule.Structure is not { } known
            || molecule.Bonds[atom].Count != 4
            || molecule.HeavyPartners(atom).ToArray() is not [var a, var b]
        )
        {
            return false;
        }

        int hydrogen = molecule.Bonds[atom].First(partner => !molecule.IsHeavy(partner));
        Vec3 normal = known.Separation(atom, a).Cross(known.Separation(atom, b));
        return normal.Dot(known.Separation(atom, hydrogen)) < 0;
    }
}
