using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Selections;

/// <summary>The keywords of a selection, and what each says of an atom. The molecule is found only if one of them needs it.</summary>
internal sealed class Vocabulary
{
    private readonly Topology _topology;
    private Molecule? _molecule;

    public Vocabulary(Topology topology)
    {
        _topology = topology;
        Classes = new(StringComparer.OrdinalIgnoreCase)
        {
            ["all"] = (_, _) => true,
            ["protein"] = (atom, _) => Is(atom, ResidueKind.Protein),
            ["backbone"] = (atom, _) => atom.Name is "N" or "CA" or "C" or "O" or "BB" && Is(atom, ResidueKind.Protein),
            ["nucleic"] = (atom, _) => Is(atom, ResidueKind.Nucleic),
            ["ligand"] = (atom, _) => Is(atom, ResidueKind.Ligand),
            ["lipid"] = (atom, _) => Is(atom, ResidueKind.Lipid),
            ["water"] = (atom, _) => Is(atom, ResidueKind.Water),
            ["ion"] = (atom, _) => Is(atom, ResidueKind.Ion),
            ["hydrogen"] = (atom, _) => atom.Element == "H",
            ["heavy"] = (atom, _) => atom.IsHeavy,
        };
        Names = new(StringComparer.OrdinalIgnoreCase)
        {
            ["name"] = atom => atom.Name,
            ["resname"] = atom => atom.Residue.Name,
            ["element"] = atom => atom.Element,
            ["chain"] = atom => Molecule.ChainNameOf(atom.Residue.Index),
            ["segid"] = atom => atom.Residue.Segment,
        };
        Numbers = new(StringComparer.OrdinalIgnoreCase)
        {
            ["resid"] = (atom, _) => atom.Residue.Number,
            ["resindex"] = (atom, _) => atom.Residue.Index,
            ["chainindex"] = (atom, _) => Molecule.PolymerIndexOf(atom.Residue.Index),
            ["index"] = (_, index) => index,
            ["serial"] = (_, index) => index + 1,
        };
    }

    public Dictionary<string, AtomTest> Classes { get; }

    public Dictionary<string, Func<Atom, string>> Names { get; }

    public Dictionary<string, Func<Atom, int, int>> Numbers { get; }

    private Molecule Molecule => _molecule ??= Molecule.Of(_topology);

    private bool Is(Atom atom, ResidueKind kind) => Molecule.KindOf(atom.Residue.Index) == kind;
}
