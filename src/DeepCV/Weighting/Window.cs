namespace DeepCV.Weighting;

/// <summary>The bias ½ spring (x - centre)² on one coordinate, in kT. The period is 0 for a coordinate that has none.</summary>
internal readonly record struct Restraint(double Centre, double Spring, double Period)
{
    /// <summary>1 for a wall that acts only above its centre, and -1 for one that acts only below.</summary>
    public int Side { get; init; }

    public static double Wrapped(double offset, double period) => period == 0 ? offset : offset - (period * Math.Round(offset / period));

    public double At(double value) =>
        Wrapped(value - Centre, Period) is var offset && !(Side * offset < 0) ? Spring * offset * offset / 2 : 0;
}

/// <summary>One ensemble of umbrella sampling or of replica exchange.</summary>
/// <param name="Path">Of the table that has its first frame.</param>
/// <param name="Count">How many frames it has.</param>
/// <param name="Restraints">One for each coordinate.</param>
internal sealed record Window(string Path, int Count, Restraint[] Restraints)
{
    /// <summary>Null at the temperature wanted.</summary>
    public double? Kelvin { get; init; }

    /// <summary>The temperature wanted, over its own.</summary>
    public double Coolness { get; init; } = 1;

    public string Place
    {
        get
        {
            IEnumerable<string> centres = Restraints.Select(restraint => Wording.Number(restraint.Centre));
            return string.Join(", ", Kelvin is { } kelvin ? centres.Append($"{Wording.Number(kelvin)} K") : centres);
        }
    }
}
