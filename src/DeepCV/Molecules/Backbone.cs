using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>The atoms by which a residue could be part of a polymer, by their names. Each is -1 where it is missing.</summary>
/// <param name="Kind">Protein or nucleic acid.</param>
/// <param name="Head">Bonds to the residue before: N, or P.</param>
/// <param name="Anchor">Stands for the residue: CA, a backbone bead, or C4'.</param>
/// <param name="Tail">Bonds to the residue after: C, or O3'.</param>
/// <param name="IsKnown">Whether the residue's name says so too. If not, it counts only once it is found in a chain.</param>
internal sealed record Backbone(ResidueKind Kind, int Head, int Anchor, int Tail, bool IsKnown)
{
    /// <summary>Names that only the last residue of a chain has, and only the first.</summary>
    private static readonly string[] LastAtoms = ["OXT", "OC2", "OT2", "H3T", "HO3'"];
    private static readonly string[] FirstAtoms = ["HT1", "H5T", "HO5'"];

    /// <summary>Between the anchors of neighbours, in nm: 0.38 for alpha carbons, and up to 0.75 for phosphorus.</summary>
    public double StepNm => Kind == ResidueKind.Protein ? 0.38 : 0.7;

    public static Backbone? Of(Topology topology, int residue)
    {
        string name = topology.ResidueAt(residue).Name;
        int Find(params string[] names) => topology.Find(residue, names);
        if (!ResidueNames.IsNucleic(name))
        {
            // A lone CA that is no carbon is calcium, and the C of a methylamide is no carbonyl.
            int alpha = Find("CA", "BB", "BAS", "GC");
            alpha = alpha >= 0 && topology.Atoms[alpha].Element is "C" or "" ? alpha : -1;
            int carbonyl = ResidueNames.IsAmideCap(name) ? -1 : Find("C");
            if (alpha >= 0 || ResidueNames.IsProtein(name))
            {
                return new Backbone(ResidueKind.Protein, Find("N"), alpha, carbonyl, ResidueNames.IsProtein(name));
            }
        }

        int oxygen = Find("O3'", "O3*");
        int sugar = Find("C4'", "C4*");
        bool isKnown = ResidueNames.IsNucleic(name);
        return isKnown || (oxygen >= 0 && sugar >= 0)
            ? new Backbone(ResidueKind.Nucleic, Find("P"), sugar >= 0 ? sugar : Find("P", "BB2", "C1'"), oxygen, isKnown)
            : null;
    }

    /// <summary>Whether the atoms show that a chain ends with this residue, or starts with the next.</summary>
    public static bool EndsAt(Topology topology, int residue) =>
        topology.Find(residue, LastAtoms) >= 0
        || topology.Find(residue + 1, FirstAtoms) >= 0
        || (topology.Find(residue + 1, "H1") >= 0 && topology.Find(residue + 1, "N") >= 0);
}
