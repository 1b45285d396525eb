namespace DeepCV.Export;

/// <summary>The settings of the biasing examples, from the range of cv1 in the training data. Energies are in kJ/mol.</summary>
internal sealed record BiasPlan(double Min, double Max, double Temperature)
{
    public const double Height = 1.2,
        BiasFactor = 6;

    /// <summary>Steps between hills: 0.5 ps at 2 fs a step.</summary>
    public const int Pace = 250;

    /// <summary>Umbrella windows, evenly spaced over the range.</summary>
    public const int Windows = 16;

    private const int HillsInRange = 30,
        BinsInHill = 5;

    public double Width => Rounded((Max - Min) / HillsInRange);

    /// <summary>A biased run goes beyond the training data, and an engine stops, or stops biasing, at its grid's edge.</summary>
    public double Low => Rounded(Min - (Max - Min));

    public double High => Rounded(Max + (Max - Min));

    public static int Bins => 3 * HillsInRange * BinsInHill;

    public double KT => Units.KjPerMolKelvin * Temperature;

    public IEnumerable<string> Description =>
        [
            FormattableString.Invariant(
                $"Well-tempered metadynamics along cv1 at {Temperature} K: hills of {Height} kJ/mol every {Pace} steps, "
            ) + FormattableString.Invariant($"a bias factor of {BiasFactor},"),
            FormattableString.Invariant(
                $"a width of {Width} (1/{HillsInRange} of the training range), and a grid from {Low} to {High} in {Bins} bins."
            ),
        ];

    /// <summary>The values for a template.</summary>
    public (string Key, string Value)[] Settings =>
        [
            ("WIDTH", Code.Number(Width)),
            ("LOW", Code.Number(Low)),
            ("HIGH", Code.Number(High)),
            ("BINS", Code.Number(Bins)),
            ("KELVIN", Code.Number(Temperature)),
            ("HEIGHT", Code.Number(Height)),
            ("FACTOR", Code.Number(BiasFactor)),
            ("PACE", Code.Number(Pace)),
        ];

    /// <summary>To about a ten-thousandth of the range.</summary>
    public double Rounded(double value) => Max > Min ? Math.Round(value, Math.Clamp(4 - (int)Math.Log10(Max - Min), 0, 15)) : value;
}
