namespace DeepCV.Trajectories;

/// <summary>The bias that the runs were made under. Each frame then has the weight exp(+V / kT).</summary>
public sealed record Bias
{
    /// <summary>The columns whose sum is V. With windows, hills, energies or weights there may be none.</summary>
    public required IReadOnlyList<string> Columns { get; init; }

    /// <summary>kT in the unit of those columns.</summary>
    public required double KT { get; init; }

    /// <summary>A table with those columns for each input file. By default the input itself, or else a COLVAR beside it.</summary>
    public IReadOnlyList<string> Files { get; init; } = [];

    /// <summary>Umbrella windows in WHAM's metadata layout. Without it, harmonic ones are inferred from the columns.</summary>
    public string? Windows { get; init; }

    /// <summary>The inputs that it belongs to, where not all. The frames of the others count alike.</summary>
    internal int[]? Inputs { get; init; }

    /// <summary>In place of a bias, the column of each frame's weight.</summary>
    public string? Weight { get; init; }

    /// <summary>In place of a bias, the column of the natural logarithm of each frame's weight.</summary>
    public string? LogWeight { get; init; }

    /// <summary>PLUMED's files of hills, whose bias is added to the columns.</summary>
    public IReadOnlyList<string> Hills { get; init; } = [];

    /// <summary>For runs at other temperatures, the column of the potential energy without any bias.</summary>
    public string? Energy { get; init; }

    /// <summary>With <see cref="Energy"/>, each input's temperature in kelvin.</summary>
    public IReadOnlyList<double> Temperatures { get; init; } = [];

    /// <summary>Or the column of each frame's.</summary>
    internal string? TemperatureColumn { get; init; }

    /// <summary>With <see cref="Energy"/>, the temperature of <see cref="KT"/>.</summary>
    public double Kelvin { get; init; }

    internal bool HasWeights => (Weight ?? LogWeight) is not null;

    /// <summary>All that describe the frames' weights, and so are no features.</summary>
    internal IEnumerable<string> NamedColumns => Columns.Concat(new[] { Weight, LogWeight, Energy, TemperatureColumn }.OfType<string>());

    /// <summary>kT in kJ/mol.</summary>
    public static double KTAt(double kelvin) => Units.KjPerMolKelvin * kelvin;

    /// <summary>What is wrong with these settings together, if anything.</summary>
    internal string? Flaw()
    {
        bool hasEnergies = Columns.Count > 0 || Windows is not null || Hills.Count > 0 || Energy is not null;
        return this switch
        {
            { KT: not (> 0 and <= double.MaxValue) } => "`Bias.KT` must be above zero.",
            _ when (!hasEnergies && !HasWeights) || Columns.Distinct(StringComparer.OrdinalIgnoreCase).Count() < Columns.Count =>
                "`Bias.Columns` takes one or more different columns.",
            _ when HasWeights && (hasEnergies || (Weight is not null && LogWeight is not null)) =>
                "`Weight` or `LogWeight` is a frame's whole weight, so give one of them, and no bias, windows, hills or energies beside it.",
            { Energy: not null, Kelvin: not > 0 } => "`Energy` needs `Kelvin`, the temperature that the results are for.",
            _ when Hills.Count > 0 && (Windows ?? Energy) is not null =>
                "The bias of `Hills` changes in time, so it cannot be joined with `Windows` or `Temperatures`.",
            _ when Hills.Select(Path.GetFullPath).Distinct().Count() < Hills.Count =>
                "`Hills` names a file twice. Give each once, even if several inputs share it.",

            // At a kT of 1 the two are the same.
            _ when KT != 1 && Columns.FirstOrDefault(Tables.TableLayout.WeightName().IsMatch) is { } name =>
                $"{Wording.Quote(name)} is named as a weight, and `Bias.Columns` takes an energy. Give it as `Weight`, or if it "
                    + "is a logarithm as `LogWeight`.",
            _ => null,
        };
    }
}
