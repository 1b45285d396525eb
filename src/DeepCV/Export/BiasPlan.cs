namespace DeepCV.Export;

/// <summary>The settings of a bias along one CV, from its range in the training data. Energies are in kJ/mol.</summary>
internal sealed record BiasPlan(double Min, double Max, double Temperature)
{
    /// <summary>Of a hill in metadynamics.</summary>
    public const double Height = 1.2;

    /// <summary>Several biases that each flatten their CV would keep a run on the barriers, where its frames weigh nothing.</summary>
    public const double BiasFactor = 6;

    /// <summary>The most that OPES raises a basin by.</summary>
    public const double Barrier = 50;

    /// <summary>Steps between hills: 0.5 ps at 2 fs a step.</summary>
    public const int Pace = 250;

    /// <summary>Umbrella windows, evenly spaced over the range.</summary>
    public const int Windows = 16;

    private const int HillsInRange = 30,
        BinsInHill = 5;

    public double Width => Rounded((Max - Min) / HillsInRange);

    /// <summary>OPES narrows its kernels, and in the narrow basins of a learned CV their forces would blow the run up.</summary>
    public double LeastWidth => Width / 2;

    /// <summary>A biased run goes beyond the training data, and an engine stops, or stops biasing, at its grid's edge.</summary>
    public double Low => Rounded(Min - (Max - Min));

    public double High => Rounded(Max + (Max - Min));

    public static int Bins => 3 * HillsInRange * BinsInHill;

    public double KT => Units.KjPerMolKelvin * Temperature;

    public IEnumerable<string> Description =>
        [
            FormattableString.Invariant($"The examples bias each CV by itself at {Temperature} K, every {Pace} steps, ")
                + FormattableString.Invariant($"with a bias factor of {BiasFactor}."),
            FormattableString.Invariant($"Metadynamics has hills of {Height} kJ/mol, and OPES a barrier of {Barrier} kJ/mol."),
            $"The width is 1/{HillsInRange} of a CV's training range, and the grid is three times that range in {Bins} bins.",
        ];

    /// <summary>The values for a template.</summary>
    public (string Key, string Value)[] Settings =>
        [
            ("WIDTH", Code.Number(Width)),
            ("LEAST_WIDTH", Code.Number(LeastWidth)),
            ("LOW", Code.Number(Low)),
            ("HIGH", Code.Number(High)),
            ("BINS", Code.Number(Bins)),
            ("KELVIN", Code.Number(Temperature)),
            ("HEIGHT", Code.Number(Height)),
            ("BARRIER", Code.Number(Barrier)),
            ("FACTOR", Code.Number(BiasFactor)),
            ("PACE", Code.Number(Pace)),
        ];

    /// <summary>To about a ten-thousandth of the range.</summary>
    public double Rounded(double value) => Max > Min ? Math.Round(value, Math.Clamp(4 - (int)Math.Log10(Max - Min), 0, 15)) : value;
}
