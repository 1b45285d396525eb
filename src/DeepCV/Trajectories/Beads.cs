namespace DeepCV.Trajectories;

/// <summary>Recognises coarse-grained particles, whose names look like elements: SC1 is no sulfur, and W no tungsten.</summary>
internal static class Beads
{
    /// <summary>A backbone bead of Martini or SIRAH, a lipid's glycerol bead, or a water bead.</summary>
    public static bool IsSurelyOne(AtomRecord atom) =>
        atom.Name switch
        {
            "BB" or "BAS" or "GC" => ResidueNames.IsProtein(atom.ResidueName),
            "BB2" => ResidueNames.IsNucleic(atom.ResidueName),
            "GL1" => ResidueNames.IsLipid(atom.ResidueName),
            "W" or "WF" => ResidueNames.IsWaterBead(atom.ResidueName),
            _ => false,
        };

    /// <summary>In a coarse-grained system, that is every residue but ions and those drawn with their hydrogens.</summary>
    public static bool MakeUp(AtomRecord[] residue) =>
        residue.Any(IsSurelyOne)
        || residue is [{ Name: "BB" }]
        || (residue.Length == 1 && ResidueNames.IsWaterBead(residue[0].ResidueName))
        || (residue.Length > 1 && !residue.Any(atom => atom.Name.StartsWith('H') || atom.Name == "CA"));
}
