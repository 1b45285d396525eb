using DeepCV.Trajectories;

namespace DeepCV.Selections;

/// <summary>Picks atoms from a topology.</summary>
internal static class Selection
{
    /// <summary>The matching atoms' indices in ascending order. Matching nothing is an error.</summary>
    public static int[] Select(string text, Topology topology)
    {
        AtomTest test = SelectionParser.Parse(text);
        int[] atoms = [.. Enumerable.Range(0, topology.Atoms.Count).Where(index => test(topology.Atoms[index], index))];
        return atoms.Length > 0
            ? atoms
            : throw new InputException($"Selection {Wording.Quote(text)} matches no atom of {topology.Path}, which has " +
                $"{Describe([.. Enumerable.Range(0, topology.Atoms.Count)], topology)}.");
    }

    public static string Describe(IReadOnlyList<int> atoms, Topology topology)
    {
        int residues = atoms.Select(atom => topology.Atoms[atom].Residue.Index).Distinct().Count();
        string examples = atoms.Count <= 4
            ? string.Join(", ", atoms.Select(topology.Label))
            : $"{topology.Label(atoms[0])}, {topology.Label(atoms[1])}, ..., {topology.Label(atoms[^1])}";
        return $"{Wording.Count(atoms.Count, "atom")} in {Wording.Count(residues, "residue")} ({Wording.OneLine(examples)})";
    }
}
