using DeepCV.Geometry;

namespace DeepCV.Molecules;

/// <summary>Finds unbranched chains of beads that are no protein or nucleic acid.</summary>
internal static class BeadChains
{
    private const int FewestBeads = 4;

    /// <summary>Springs differ in length by less than this factor.</summary>
    private const double Uneven = 1.3;

    /// <summary>The beads of each, in order.</summary>
    public static List<List<int>> In(Molecule molecule)
    {
        bool IsBead(int atom) =>
            molecule.IsHeavy(atom)
            && molecule.KindOf(molecule.ResidueOf(atom)) is ResidueKind.Ligand or ResidueKind.Solvent
            && molecule.Bonds[atom].All(molecule.IsHeavy);
        int[] beads = [.. Enumerable.Range(0, molecule.Topology.Atoms.Count).Where(IsBead)];
        return Array.Exists(beads, bead => molecule.Bonds[bead].Count > 0) ? AlongBonds(molecule, beads)
            : molecule.Structure is { } structure && IsOneChain(structure, beads)
                ?
                [
                    [.. beads],
                ]
            : [];
    }

    private static List<List<int>> AlongBonds(Molecule molecule, int[] beads)
    {
        List<List<int>> chains = [];
        foreach (int end in beads.Where(bead => molecule.Bonds[bead].Count == 1))
        {
            List<int> chain = [end, molecule.Bonds[end][0]];
            while (molecule.Bonds[chain[^1]] is [var a, var b] && chain.Count <= beads.Length)
            {
                chain.Add(a == chain[^2] ? b : a);
            }

            if (
                chain.Count >= FewestBeads
                && end < chain[^1]
                && molecule.Bonds[chain[^1]].Count == 1
                && chain.TrueForAll(bead => Array.BinarySearch(beads, bead) >= 0)
            )
            {
                chains.Add(chain);
            }
        }

        return chains;
    }

    /// <summary>Without bonds, a chain shows in equal steps from each bead to the next. A cluster has as many other pairs that near.</summary>
    private static bool IsOneChain(Structure structure, int[] beads)
    {
        double[] steps = [.. beads.Zip(beads.Skip(1), structure.Distance).Order()];
        if (beads.Length < FewestBeads || !(steps[^1] < Uneven * steps[0]))
        {
            return false;
        }

        int near = 0;
        CellList.VisitPairs(structure, beads, 1.05 * steps[^1], (_, _, _) => near++);
        return 2 * near < 3 * steps.Length;
    }
}
