using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>
/// Pairs that hold a molecule together where no bond shows it: the beads of a residue, virtual sites, and the two sides of atoms or
/// residues that were stripped.
/// </summary>
internal static class Ties
{
    /// <summary>Longer than a side chain.</summary>
    public const double LongestInResidueNm = 0.8;

    /// <summary>An atom's partner is among those just before it, even in a residue of thousands.</summary>
    public const int NeighboursSearched = 100;

    /// <summary>Joins the pieces of each residue, and notes that in <paramref name="molecules"/>.</summary>
    public static IEnumerable<AtomPair> WithinResidues(Topology topology, Structure? structure, DisjointSets molecules)
    {
        for (int residue = 0; residue < topology.ResidueCount && topology.HasNames; residue++)
        {
            IReadOnlyList<int> atoms = topology.AtomsOf(residue);
            bool? isOneMolecule = null;
            foreach ((int place, int atom) in atoms.Index().Skip(1))
            {
                // Only the first atom of each further piece needs a tie.
                if (molecules.Find(atom) != atom || !(isOneMolecule ??= IsOneMolecule(topology, residue)))
                {
                    continue;
                }

                int start = Math.Max(0, place - NeighboursSearched);
                int nearest = structure is null ? atoms[0] : Nearest(structure, atom, atoms.Take(start..place));
                if (!(structure?.Distance(nearest, atom) >= LongestInResidueNm) && molecules.Join(nearest, atom))
                {
                    yield return new AtomPair(nearest, atom);
                }
            }
        }
    }

    public static int Nearest(Structure structure, int atom, IEnumerable<int> others) =>
        others.MinBy(other => structure.Distance(other, atom));

    /// <summary>A file without residues puts a whole system into one, and there names repeat. So do those of LAMMPS's molecules.</summary>
    private static bool IsOneMolecule(Topology topology, int residue)
    {
        Atom[] atoms = [.. topology.AtomsOf(residue).Select(atom => topology.Atoms[atom])];
        bool hasResidues = topology.ResidueCount > 1 || atoms[0].Residue.Name != Topology.NoResidue;
        return hasResidues && (atoms.DistinctBy(atom => atom.Name).Count() == atoms.Length || atoms.All(atom => atom.Element == ""));
    }
}
