namespace DeepCV;

/// <summary>Conversions into DeepCV's units: nm, ps, radians and kJ/mol.</summary>
internal static class Units
{
    public const double NmPerAngstrom = 0.1;
    public const double NmPerBohr = 0.0529177211;

    public const double PsPerFs = 1e-3;
    public const double PsPerNs = 1e3;

    /// <summary>Boltzmann's constant.</summary>
    public const double KjPerMolKelvin = 0.00831446262;

    public const double KjPerKcal = 4.184;

    /// <summary>CHARMM's unit of time, which DCD files use.</summary>
    public const double PsPerAkma = 0.04888821;

    /// <summary>Picoseconds in one of the named lower-case unit, or null if it is not a unit of time.</summary>
    public static double? PsPer(string unit) =>
        unit switch
        {
            "fs" => PsPerFs,
            "ps" => 1,
            "ns" => PsPerNs,
            "us" or "µs" or "μs" => 1e6,
            "ms" => 1e9,
            _ => null,
        };

    /// <summary>The unit of reported times: frames stand in when the data has no clock.</summary>
    public static string TimeUnit(bool hasClock) => hasClock ? "ps" : "frames";
}
