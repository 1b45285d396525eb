using DeepCV.IO;
using DeepCV.Trajectories;

namespace DeepCV.Selections;

/// <summary>Picks atoms from a topology.</summary>
internal static class Selection
{
    private static readonly string[] CountingKeywords = ["index", "serial", "resid", "resindex", "group"];

    /// <summary>A longer list would be no shorter than the first two atoms, an ellipsis and the last.</summary>
    private const int MostListed = 4;

    /// <summary>The matching atoms' indices in ascending order. Matching nothing is an error.</summary>
    public static int[] Select(string text, Topology topology, IndexGroups? groups = null)
    {
        int[] atoms = Matching(text, topology, groups);
        if (atoms.Length == 0)
        {
            int[] all = [.. Enumerable.Range(0, topology.Atoms.Count)];
            throw new InputException(
                $"Selection {Wording.Quote(text)} matches no atom of {topology.Path}, which has {Describe(all, topology)}."
            );
        }

        return atoms;
    }

    public static int[] Matching(string text, Topology topology, IndexGroups? groups)
    {
        AtomTest test = SelectionParser.Parse(text, topology, groups);
        return [.. Enumerable.Range(0, topology.Atoms.Count).Where(index => test(topology.Atoms[index], index))];
    }

    /// <summary>Whether it counts atoms or residues, and so means nothing in another topology.</summary>
    public static bool UsesNumbers(string text) => SelectionLexer.Split(text).Exists(token => CountingKeywords.Any(token.Is));

    /// <summary>For a selection that only lists atoms, by number or as one group, their indices in that order; otherwise null.</summary>
    public static int[]? AsListed(string text, Topology topology, IndexGroups? groups)
    {
        List<Token> tokens = SelectionLexer.Split(text);
        if (tokens is [var keyword, var name] && keyword.Is("group"))
        {
            return groups?.Find(name.Text, topology.Atoms.Count).ToArray();
        }

        if (!tokens[0].Is("serial") && !tokens[0].Is("index"))
        {
            return null;
        }

        int first = tokens[0].Is("serial") ? 1 : 0;
        int[] atoms = [.. tokens.Skip(1).Select(token => Cells.TryInteger(token.Text, out int number) ? number - first : -1)];
        return Array.TrueForAll(atoms, atom => atom >= 0 && atom < topology.Atoms.Count) ? atoms : null;
    }

    /// <summary>A selection of these atoms, which are in ascending order.</summary>
    public static string Listing(IEnumerable<int> atoms)
    {
        IEnumerable<string> ranges =
            from atom in atoms.Index()
            group atom.Item by atom.Item - atom.Index into run
            select run.First() == run.Last() ? $"{run.First()}" : $"{run.First()}-{run.Last()}";
        return $"index {string.Join(' ', ranges)}";
    }

    public static string Describe(IReadOnlyList<int> atoms, Topology topology)
    {
        int residues = atoms.Select(atom => topology.Atoms[atom].Residue.Index).Distinct().Count();
        string examples =
            atoms.Count <= MostListed
                ? string.Join(", ", atoms.Select(topology.Label))
                : $"{topology.Label(atoms[0])}, {topology.Label(atoms[1])}, ..., {topology.Label(atoms[^1])}";
        return $"{Wording.Count(atoms.Count, "atom")} in {Wording.Count(residues, "residue")} ({Wording.OneLine(examples)})";
    }
}
