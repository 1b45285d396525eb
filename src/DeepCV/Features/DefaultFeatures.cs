using DeepCV.Features.Kinds;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Chooses features for a user who named none: torsions for local changes, and distances for the overall shape.</summary>
internal static class DefaultFeatures
{
    /// <summary>Their distances are under a thousand features.</summary>
    private const int MostAtoms = 40;

    private const int MostResiduesWithSideChains = 20;

    public static List<string> For(TrajectorySet set, RunLog log)
    {
        if (set.First.Table is not null)
        {
            return ["columns:*"];
        }

        Topology topology = set.Topology ?? Topology.Unnamed(set.First.Path, set.First.AtomCount);
        topology.RequireNames("choosing the features");
        (List<string> specs, string reason) = Matching("protein and name CA", topology) is [_, ..] alphas
            ? ForProtein(topology, alphas)
            : ForOtherSolute(topology);
        log.Note($"No `specs` were given. {reason}");
        return specs;
    }

    private static (List<string>, string) ForProtein(Topology topology, int[] alphas)
    {
        string[] wanted = alphas.Length <= MostResiduesWithSideChains ? ["phi", "psi", "chi1"] : ["phi", "psi"];
        List<string> torsions = [.. wanted.Where(kind => NamedTorsions.Candidates(kind, topology, null).Count > 0)];
        bool isSmall = Matching("protein and heavy", topology).Length <= MostAtoms;
        string atoms = isSmall ? "protein and heavy" : Thinned("protein and name CA", alphas);
        string among =
            isSmall ? "its heavy atoms"
            : alphas.Length <= MostAtoms ? "its alpha carbons"
            : "evenly spaced alpha carbons";
        List<string> specs = [$"distances:{atoms}"];
        string chosen = $"the distances among {among}, for its shape";
        if (torsions.Count > 0)
        {
            specs.Insert(0, $"torsions:{string.Join(',', torsions)}");
            chosen = $"the torsions {string.Join(", ", torsions)}, for local changes, and {chosen}";
        }

        return (specs, $"For a peptide of {Wording.Count(alphas.Length, "residue")}, they are {chosen}.");
    }

    private static (List<string>, string) ForOtherSolute(Topology topology)
    {
        const string Solute = "heavy and not water";
        int[] all = Matching(Solute, topology),
            bonded = Array.FindAll(all, atom => topology.AtomsOf(topology.Atoms[atom].Residue.Index).Skip(1).Any());
        string atoms = bonded.Length == all.Length ? Thinned(Solute, all) : Thinned($"index {string.Join(' ', bonded)}", bonded);
        return bonded.Length > 1
            ? ([$"distances:{atoms}"], "With no protein, they are distances among the heavy atoms outside water and ions.")
            : throw new InputException($"{topology.Path} holds no solute to choose features for. Name them, as in `specs` distances:all.");
    }

    private static string Thinned(string selection, int[] atoms)
    {
        IEnumerable<int> spaced = Enumerable.Range(0, MostAtoms).Select(i => atoms[(long)i * (atoms.Length - 1) / (MostAtoms - 1)]);
        return atoms.Length <= MostAtoms ? selection : $"index {string.Join(' ', spaced)}";
    }

    private static int[] Matching(string selection, Topology topology)
    {
        AtomTest test = SelectionParser.Parse(selection, topology, null);
        return [.. Enumerable.Range(0, topology.Atoms.Count).Where(atom => test(topology.Atoms[atom], atom))];
    }
}
