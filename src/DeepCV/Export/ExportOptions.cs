namespace DeepCV.Export;

/// <summary>What an export needs to know of the simulation.</summary>
public sealed record ExportOptions
{
    /// <summary>In kelvin, for the biasing examples.</summary>
    public double Temperature { get; init; } = 300;

    /// <summary>
    /// For Colvars, which works in its engine's units: <c>namd</c>, <c>gromacs</c>, <c>lammps</c>, <c>lammps-metal</c> or
    /// <c>lammps-electron</c>.
    /// </summary>
    public string Engine { get; init; } = "namd";

    /// <summary>
    /// For OpenMM, whose forces must be told: whether the system has a periodic box. By default, whether the training data had one.
    /// </summary>
    public bool? HasBox { get; init; }

    /// <summary>Whether existing files may be replaced.</summary>
    public bool Overwrite { get; init; }
}
