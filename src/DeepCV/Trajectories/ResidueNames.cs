namespace DeepCV.Trajectories;

/// <summary>What the PDB and the AMBER, CHARMM, GROMOS and OPLS force fields call common residues.</summary>
internal static class ResidueNames
{
    private static readonly HashSet<string> AminoAcids = Set(
        """
        ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL
        HID HIE HIP HSD HSE HSP HISA HISB HISD HISE HISH HIS1 HIS2 CYX CYM CYS1 CYS2 CYSH ASH ASPH ASPP ASN1 GLH GLUH GLUP
        LYN LYSH LYSN LSN ARGN ARN QLN PGLU HYP MSE SEC PYL AIB NLE ORN DAB DALA SEP TPO PTR ALAD ACE NME NMA NAC NH2 NHE FOR
        """
    );

    private static readonly HashSet<string> Waters = Set(
        "HOH H2O DOD WAT SOL TIP TIP2 TIP3 TIP4 TIP5 T3P T4P T5P TP3 TP4 TP5 SPC SPCE OPC HO4 SWM4"
    );

    private static readonly HashSet<string> Nucleotides = Set("A C G U T DA DC DG DT DU RA RC RG RU ADE CYT GUA THY URA");

    /// <summary>AMBER marks terminal residues with a leading N or C.</summary>
    public static bool IsProtein(string name) =>
        AminoAcids.Contains(name) || (name is ['N' or 'C', _, _, _] && AminoAcids.Contains(name[1..]));

    public static bool IsWater(string name) => Waters.Contains(name);

    /// <summary>AMBER marks terminal nucleotides with a trailing 3 or 5.</summary>
    public static bool IsNucleic(string name) => Nucleotides.Contains(name.TrimEnd('3', '5'));

    private static HashSet<string> Set(string names) =>
        new(names.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries), StringComparer.OrdinalIgnoreCase);
}
