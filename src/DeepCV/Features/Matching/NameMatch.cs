using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Features.Matching;

/// <summary>Finds atoms by residue and name, allowing for the names of other force fields and for shifted numbers.</summary>
internal sealed class NameMatch(Molecule molecule)
{
    /// <summary>Fewer residues would fit many places in any protein.</summary>
    private const int FewestToShift = 3;

    private readonly Topology _topology = molecule.Topology;
    private readonly ILookup<(string Name, int Number, string Insertion), Residue> _residues = Residues(molecule)
        .ToLookup(residue => (ResidueNames.Usual(residue.Name), residue.Number, residue.Insertion));

    /// <summary>For each atom, those that it may be.</summary>
    public int[][] Candidates(AtomInput[] atoms)
    {
        int[][] found = Array.ConvertAll(atoms, atom => Candidates(atom, shift: 0));
        foreach (int[] slots in Enumerable.Range(0, atoms.Length).GroupBy(slot => PieceOf(atoms[slot])).Select(piece => piece.ToArray()))
        {
            if (slots.Any(slot => found[slot] is []) && Shifts([.. slots.Select(slot => atoms[slot])]) is [var shift])
            {
                Array.ForEach(slots, slot => found[slot] = Candidates(atoms[slot], shift));
            }
        }

        return found;
    }

    private static IEnumerable<Residue> Residues(Molecule molecule) =>
        Enumerable.Range(0, molecule.Topology.ResidueCount).Select(molecule.Topology.ResidueAt);

    private static bool IsInPolymer(AtomInput atom) => ResidueNames.IsProtein(atom.Residue) || ResidueNames.IsNucleic(atom.Residue);

    /// <summary>The residues of a chain are renumbered together, and so are all copies of another residue.</summary>
    private static (string, string) PieceOf(AtomInput atom) => (atom.Chain, IsInPolymer(atom) ? "" : atom.Residue);

    private int[] Candidates(AtomInput atom, int shift)
    {
        int[] members = [.. _residues[(ResidueNames.Usual(atom.Residue), atom.Resid + shift, atom.Insertion)].SelectMany(AtomsOf)];
        string usual = AtomNames.Usual(atom.Name, atom.Residue);
        int[] namesakes = Array.FindAll(members, index => _topology.Atoms[index].Name == atom.Name);
        if (namesakes is [])
        {
            namesakes = Array.FindAll(members, index => AtomNames.Usual(_topology.Atoms[index].Name, atom.Residue) == usual);
        }

        // The chain counts only where it has to, since many formats lose it.
        int[] inChain = Array.FindAll(namesakes, index => molecule.ChainNameOf(molecule.ResidueOf(index)) == atom.Chain);
        return inChain is [] ? namesakes : inChain;
    }

    private IEnumerable<int> AtomsOf(Residue residue) => _topology.AtomsOf(residue.Index);

    /// <summary>Up to two changes of the residues' numbers under which all these atoms are there.</summary>
    private int[] Shifts(AtomInput[] atoms)
    {
        if (IsInPolymer(atoms[0]) && atoms.DistinctBy(atom => atom.Resid).Count() < FewestToShift)
        {
            return [];
        }

        string name = ResidueNames.Usual(atoms[0].Residue);
        IEnumerable<int> shifts = _residues.Where(same => same.Key.Name == name).Select(same => same.Key.Number - atoms[0].Resid);
        return [.. shifts.Distinct().Where(shift => Array.TrueForAll(atoms, atom => Candidates(atom, shift).Length > 0)).Take(2)];
    }
}
