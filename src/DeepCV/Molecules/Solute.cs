namespace DeepCV.Molecules;

/// <summary>The molecules that a simulation is about. Each is given as its heavy atoms.</summary>
internal static class Solute
{
    /// <summary>All molecules but water.</summary>
    public static IEnumerable<int[]> HeavyAtoms(Molecule molecule) =>
        from atom in Enumerable.Range(0, molecule.Topology.Atoms.Count)
        where molecule.IsHeavy(atom) && KindOf(molecule, atom) != ResidueKind.Water
        group atom by molecule.MoleculeOf(atom) into atoms
        select atoms.ToArray();

    /// <summary>The polymers and small molecules. Without those it is the lipids, or else the ions, or else another solvent.</summary>
    /// <param name="molecule">The system.</param>
    /// <param name="except">An atom of a molecule to leave out.</param>
    public static List<int[]> Of(Molecule molecule, int except = -1) =>
        [
            .. HeavyAtoms(molecule)
                .Where(atoms => !atoms.Contains(except))
                .GroupBy(atoms => KindOf(molecule, atoms[0]) is var kind && kind < ResidueKind.Lipid ? ResidueKind.Ligand : kind)
                .MinBy(kind => kind.Key)
                ?? Enumerable.Empty<int[]>(),
        ];

    /// <summary>Whether they are single atoms, of which so many are alike that their order means nothing.</summary>
    public static bool AreIdenticalParticles(Molecule molecule, List<int[]> parts) =>
        parts.TrueForAll(atoms => atoms.Length == 1)
        && parts.CountBy(atoms => molecule.Topology.Atoms[atoms[0]].Element).Any(alike => alike.Value > 2);

    private static ResidueKind KindOf(Molecule molecule, int atom) => molecule.KindOf(molecule.ResidueOf(atom));
}
