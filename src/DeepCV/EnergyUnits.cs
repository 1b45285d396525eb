namespace DeepCV;

/// <summary>The units that engines write energies in.</summary>
internal static class EnergyUnits
{
    /// <summary>Each one's name as a user gives it, and its size in kJ/mol.</summary>
    public static readonly (string Name, double Kj)[] All =
    [
        ("kj", 1),
        ("kcal", Units.KjPerKcal),
        ("ev", 96.48533212),
        ("hartree", 2625.499639),
    ];

    /// <summary>What energies in one unit must be multiplied by, if they were read as kJ/mol or if kJ/mol were read as that.</summary>
    public static double[] Ratios => [.. All.Skip(1).SelectMany(unit => new[] { unit.Kj, 1 / unit.Kj })];

    /// <summary>The cure for energies that are too small by about this factor.</summary>
    public static string Explain(double factor)
    {
        (string name, double size) = All.Skip(1).MinBy(unit => Math.Abs(Math.Log(unit.Kj) - Math.Abs(Math.Log(factor))));
        return Math.Abs(Math.Log(size) - Math.Abs(Math.Log(factor))) > Math.Log(1.7) ? "Check the temperature, and the energy unit."
            : factor > 1 ? $"That fits a wrong unit: if it is {name}, give the energy unit {name}. Otherwise check the temperature."
            : $"That fits kJ/mol read as {name}: check the energy unit, and the temperature.";
    }
}
