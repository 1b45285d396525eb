namespace DeepCV.Export.Colvars;

/// <summary>Colvars's name for an engine's units, and the nm and kJ/mol in one of them.</summary>
internal sealed record ColvarsEngine(string Units, double Nm, double Kj)
{
    private const double KjPerKcal = 4.184,
        KjPerElectronvolt = 96.4853321,
        KjPerHartree = 2625.49964;

    private static readonly Dictionary<string, ColvarsEngine> ByName = new(StringComparer.OrdinalIgnoreCase)
    {
        ["namd"] = new("real", DeepCV.Units.NmPerAngstrom, KjPerKcal),
        ["gromacs"] = new("gromacs", 1, 1),
        ["lammps"] = new("real", DeepCV.Units.NmPerAngstrom, KjPerKcal),
        ["lammps-metal"] = new("metal", DeepCV.Units.NmPerAngstrom, KjPerElectronvolt),
        ["lammps-electron"] = new("electron", DeepCV.Units.NmPerBohr, KjPerHartree),
    };

    public static IEnumerable<string> Names => ByName.Keys;

    /// <summary>GROMACS builds Colvars without its expression parser.</summary>
    public bool HasLepton => Units != "gromacs";

    public static ColvarsEngine Named(string name) =>
        ByName.GetValueOrDefault(name)
        ?? throw new InputException($"`Engine` {Wording.Quote(name)} is not known. {Wording.Suggest(name, Names)}");
}
