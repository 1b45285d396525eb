namespace DeepCV.Cli.Reports;

/// <summary>kT in the unit that free energies are reported in, and that unit's name.</summary>
internal sealed record EnergyScale(double KT, string Unit = "kJ/mol")
{
    public string Label => $"free energy ({Unit})";
}
