namespace DeepCV.Trajectories;

/// <summary>What the PDB and the AMBER, CHARMM, GROMOS and OPLS force fields call common residues.</summary>
internal static class ResidueNames
{
    private const string StandardNames = "ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL";

    private static readonly HashSet<string> Standard = Set(StandardNames);

    private static readonly HashSet<string> AminoAcids = Set(
        $"""
        {StandardNames}
        HID HIE HIP HSD HSE HSP HISA HISB HISD HISE HISH HIS1 HIS2 CYX CYM CYS1 CYS2 CYSH ASH ASPH ASPP ASN1 GLH GLUH GLUP
        LYN LYSH LYSN LSN ARGN ARN QLN PGLU HYP MSE SEC PYL AIB NLE ORN DAB DALA SEP TPO PTR ALAD ACE NME NMA NAC NH2 NHE FOR
        """
    );

    private static readonly HashSet<string> Waters = Set(
        "HOH H2O DOD WAT SOL TIP TIP2 TIP3 TIP4 TIP5 T3P T4P T5P TP3 TP4 TP5 SPC SPCE OPC HO4 SWM4"
    );

    private static readonly HashSet<string> WaterBeads = Set("W WF WN SW TW PW WT4 WLS");

    private static readonly HashSet<string> AmideCaps = Set("NME NMA NAC NH2 NHE");

    /// <summary>AMBER builds a lipid from three residues: a head between two tails.</summary>
    private static readonly HashSet<string> OtherLipids = Set("CHL CHL1 CHOL CLR ERG PSM DPSM SSM PC PE PS PGR PA OL MY LAL ST DHA AR");

    private static readonly HashSet<string> LipidTails = Set("DL DM DP DS DO DA DI PO SO PL SA PA PI SD");

    private static readonly HashSet<string> LipidHeads = Set("PC PE PS PG PA PI");

    /// <summary>Names for one residue in its states of protonation and bonding. The first of each line is the PDB's.</summary>
    private static readonly Dictionary<string, string> UsualNames = """
        HIS HID HIE HIP HSD HSE HSP HISA HISB HISD HISE HISH HIS1 HIS2
        CYS CYX CYM CYS1 CYS2 CYSH
        ASP ASH ASPH ASPP
        GLU GLH GLUH GLUP
        LYS LYN LYSH LYSN LSN
        ARG ARGN ARN
        NME NMA NAC
        NH2 NHE
        A RA DA ADE
        C RC DC CYT
        G RG DG GUA
        T DT THY
        U RU DU URA
        """.Split('\n').Select(line => line.Split(' ')).SelectMany(names => names.Select(name => (name, names[0]))).ToDictionary();

    private static readonly HashSet<string> Nucleotides = Set("A C G U T DA DC DG DT DU RA RC RG RU ADE CYT GUA THY URA");

    /// <summary>AMBER marks terminal residues with a leading N or C.</summary>
    public static bool IsProtein(string name) =>
        AminoAcids.Contains(name) || (name is ['N' or 'C', _, _, _] && AminoAcids.Contains(name[1..]));

    public static bool IsWater(string name) => Waters.Contains(name);

    /// <summary>AMBER marks terminal nucleotides with a trailing 3 or 5.</summary>
    public static bool IsNucleic(string name) => Nucleotides.Contains(name.TrimEnd('3', '5'));

    public static bool IsWaterBead(string name) => WaterBeads.Contains(name);

    public static bool IsAmideCap(string name) => AmideCaps.Contains(name);

    /// <summary>A phospholipid is named for its tails and then its head, as in POPC.</summary>
    public static bool IsLipid(string name) =>
        OtherLipids.Contains(name) || (name.Length == 4 && LipidTails.Contains(name[..2]) && LipidHeads.Contains(name[2..]));

    public static bool AreDifferentAminoAcids(string first, string second) =>
        Usual(first) != Usual(second) && Standard.Contains(Usual(first)) && Standard.Contains(Usual(second));

    /// <summary>One name for all that force fields call a residue.</summary>
    public static string Usual(string name)
    {
        string plain = name.ToUpperInvariant() switch
        {
            var upper when IsWater(upper) => "HOH",
            var upper when IsNucleic(upper) => upper.TrimEnd('3', '5'),
            var upper when IsProtein(upper) && !AminoAcids.Contains(upper) => upper[1..],
            var upper => upper,
        };
        return UsualNames.GetValueOrDefault(plain, plain);
    }

    private static HashSet<string> Set(string names) =>
        new(names.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries), StringComparer.OrdinalIgnoreCase);
}
