using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>One name for what the PDB, AMBER, CHARMM and GROMACS call an atom, where its bonds cannot tell or are not known.</summary>
internal static class AtomNames
{
    public static string Usual(string atom, string residue) =>
        (atom.ToUpperInvariant().Replace('*', '\''), ResidueNames.Usual(residue)) switch
        {
            ("OW" or "OH2", "HOH") => "O",
            ("HW1", "HOH") => "H1",
            ("HW2", "HOH") => "H2",
            ("CD", "ILE") => "CD1",
            ("C" or "CA", "NME") => "CH3",
            ("O1P", _) => "OP1",
            ("O2P", _) => "OP2",
            ("C5M", "T") => "C7",
            ("HN", _) when ResidueNames.IsProtein(residue) => "H",
            ("OC2" or "OT1" or "O1", _) when ResidueNames.IsProtein(residue) => "O",
            ("OC1" or "OT2" or "O2", _) when ResidueNames.IsProtein(residue) => "OXT",
            (var name, _) => name,
        };
}
