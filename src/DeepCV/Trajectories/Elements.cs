using System.Globalization;

namespace DeepCV.Trajectories;

/// <summary>Chemical elements, their masses, and how to tell them from atom names.</summary>
internal static class Elements
{
    /// <summary>Symbols and standard atomic weights in daltons, in order of atomic number.</summary>
    private const string PeriodicTable = """
        H 1.008 He 4.0026 Li 6.94 Be 9.0122 B 10.81 C 12.011 N 14.007 O 15.999 F 18.998 Ne 20.180
        Na 22.990 Mg 24.305 Al 26.982 Si 28.085 P 30.974 S 32.06 Cl 35.45 Ar 39.948 K 39.098 Ca 40.078
        Sc 44.956 Ti 47.867 V 50.942 Cr 51.996 Mn 54.938 Fe 55.845 Co 58.933 Ni 58.693 Cu 63.546 Zn 65.38
        Ga 69.723 Ge 72.630 As 74.922 Se 78.971 Br 79.904 Kr 83.798 Rb 85.468 Sr 87.62 Y 88.906 Zr 91.224
        Nb 92.906 Mo 95.95 Tc 98 Ru 101.07 Rh 102.91 Pd 106.42 Ag 107.87 Cd 112.41 In 114.82 Sn 118.71
        Sb 121.76 Te 127.60 I 126.90 Xe 131.29 Cs 132.91 Ba 137.33 La 138.91 Ce 140.12 Pr 140.91 Nd 144.24
        Pm 145 Sm 150.36 Eu 151.96 Gd 157.25 Tb 158.93 Dy 162.50 Ho 164.93 Er 167.26 Tm 168.93 Yb 173.05
        Lu 174.97 Hf 178.49 Ta 180.95 W 183.84 Re 186.21 Os 190.23 Ir 192.22 Pt 195.08 Au 196.97 Hg 200.59
        Tl 204.38 Pb 207.2 Bi 208.98 Po 209 At 210 Rn 222 Fr 223 Ra 226 Ac 227 Th 232.04 Pa 231.04 U 238.03 Np 237 Pu 244
        """;

    /// <summary>In daltons. Force fields round an element's mass differently, but by less than this.</summary>
    private const double MassTolerance = 0.1;

    private static readonly (string Symbol, double Mass)[] Table =
    [
        .. Words(PeriodicTable).Chunk(2).Select(entry => (entry[0], double.Parse(entry[1], CultureInfo.InvariantCulture))),
    ];

    private static readonly Dictionary<string, (string Symbol, double Mass)> BySymbol = Table.ToDictionary(
        entry => entry.Symbol,
        StringComparer.OrdinalIgnoreCase
    );

    /// <summary>CHARMM's names for ions.</summary>
    private static readonly Dictionary<string, string> Ions = new(StringComparer.OrdinalIgnoreCase)
    {
        ["SOD"] = "Na",
        ["POT"] = "K",
        ["CLA"] = "Cl",
        ["CAL"] = "Ca",
        ["LIT"] = "Li",
        ["RUB"] = "Rb",
        ["CES"] = "Cs",
        ["BAR"] = "Ba",
    };

    /// <summary>Two-letter elements found inside ligands and cofactors, whose symbols are no common name for another atom.</summary>
    private static readonly HashSet<string> InLigands = new(Words("Cl Br Fe Zn Mg Mn Cu Se Si"), StringComparer.OrdinalIgnoreCase);

    private static readonly HashSet<string> CalciumResidues = new(Words("CA CAL C0 ION UNK"), StringComparer.OrdinalIgnoreCase);

    /// <summary>The massless sites of water models and lone pairs, and GROMACS's dummy masses.</summary>
    private static readonly HashSet<string> VirtualSites = [.. Words("M MW OM EP EPW LP MN MNZ MCB MCG MCD MCE MCH")];

    /// <summary>The symbol in its usual case, or null if it is no element. Deuterium counts as hydrogen.</summary>
    public static string? Normalize(string symbol) => symbol == "D" ? "H" : BySymbol.GetValueOrDefault(symbol).Symbol;

    public static string Symbol(int atomicNumber) => Table.ElementAtOrDefault(atomicNumber - 1).Symbol ?? "";

    /// <summary>Empty if there is none.</summary>
    public static string WithMass(double mass, double tolerance) =>
        Table.FirstOrDefault(entry => Math.Abs(entry.Mass - mass) < tolerance).Symbol ?? "";

    public static double Mass(string symbol) => BySymbol.TryGetValue(symbol, out var entry) ? entry.Mass : 0;

    /// <summary>From Cordero et al. (2008). It is 0 for metals and noble gases, whose contacts a distance cannot tell from bonds.</summary>
    public static double CovalentRadiusNm(string symbol) =>
        symbol switch
        {
            "H" => 0.031,
            "B" => 0.084,
            "C" => 0.076,
            "N" => 0.071,
            "O" => 0.066,
            "F" => 0.057,
            "Si" => 0.111,
            "P" => 0.107,
            "S" => 0.105,
            "Cl" => 0.102,
            "As" => 0.119,
            "Se" or "Br" => 0.120,
            "I" => 0.139,
            _ => 0,
        };

    public static bool IsVirtualSite(string atomName) =>
        VirtualSites.Contains(atomName.ToUpperInvariant().TrimEnd("0123456789".ToCharArray()));

    /// <summary>CA is carbon, unless it stands alone in a residue named for calcium. Gives "" for virtual sites such as MW.</summary>
    public static string Infer(string atomName, string residueName, bool aloneInResidue, double? mass = null)
    {
        string letters = string.Concat(atomName.SkipWhile(char.IsAsciiDigit).TakeWhile(char.IsAsciiLetter));
        if (letters.Length > 1 && Normalize(letters[..2]) is { } weighed)
        {
            // With repartitioned masses, a hydrogen named HE1 can weigh as much as helium.
            bool mayBeHydrogen = weighed == "He" && !aloneInResidue;
            if (!mayBeHydrogen && Math.Abs(Mass(weighed) - (mass ?? 0)) < MassTolerance)
            {
                return weighed;
            }
        }

        bool inBiomolecule =
            ResidueNames.IsProtein(residueName) || ResidueNames.IsWater(residueName) || ResidueNames.IsNucleic(residueName);
        inBiomolecule |= atomName == "CA" && !CalciumResidues.Contains(residueName.TrimEnd('+', '2'));
        bool spelledAsSymbol = letters is [>= 'A' and <= 'Z', >= 'a' and <= 'z'] or [_];
        bool nameIsElement = !inBiomolecule && (aloneInResidue || spelledAsSymbol || InLigands.Contains(letters));
        if (nameIsElement && (Ions.GetValueOrDefault(letters) ?? Normalize(letters)) is { } symbol)
        {
            return symbol;
        }

        return letters.ToUpperInvariant() switch
        {
            "SE" => "Se",
            _ when IsVirtualSite(atomName) => "",
            ['H' or 'C' or 'N' or 'O' or 'S' or 'P' or 'F', ..] name => name[..1],
            _ => "",
        };
    }

    private static string[] Words(string text) => text.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries);
}
