using DeepCV.Trajectories;

namespace DeepCV.Weighting;

/// <summary>What it takes to reweight frames from other temperatures.</summary>
/// <param name="OfFrame">In kelvin.</param>
/// <param name="Potential">Each frame's energy without any bias, in the kT wanted.</param>
/// <param name="Wanted">In kelvin.</param>
/// <param name="AreOfFrames">Whether a run changes its temperature, as a replica does.</param>
internal sealed record Temperatures(double[] OfFrame, double[] Potential, double Wanted, bool AreOfFrames)
{
    /// <summary>A column with more values holds the kinetic temperature, and not the thermostat's.</summary>
    private const int MostTemperatures = 1000;

    /// <summary>Null without a column of energies. The windows may list a temperature for each input.</summary>
    public static Temperatures? Read(
        Bias bias,
        List<BiasTable> tables,
        int inputs,
        IReadOnlyList<double>? ofWindows,
        CancellationToken cancellation
    )
    {
        if (bias.Energy is not { } energy)
        {
            return null;
        }

        IReadOnlyList<double> ofInput = bias.Temperatures.Count > 0 ? bias.Temperatures : ofWindows ?? [];
        if (bias.TemperatureColumn is null && ofInput.Count != inputs)
        {
            throw new InputException(
                $"`Energy` needs `Temperatures`, one for each input in order, but there are {ofInput.Count} for "
                    + $"{Wording.Count(inputs, "input")}."
            );
        }

        IEnumerable<double> KelvinsIn(BiasTable table) =>
            bias.TemperatureColumn is { } column
                ? table.Sums([column], cancellation)
                : Enumerable.Repeat(ofInput[table.Input], (int)table.Frames.FrameCount);
        double[] kelvins = [.. tables.SelectMany(KelvinsIn)];
        if (!(kelvins.Min() > 0) || kelvins.Distinct().Count() > MostTemperatures)
        {
            throw new InputException(
                $"`Temperatures` goes from {Wording.Span(kelvins)} in {Wording.Count(kelvins.Distinct().Count(), "value")}. "
                    + $"It takes the thermostats' own, in kelvin: above zero, and up to {MostTemperatures:N0} different ones."
            );
        }

        // A constant changes no weight, and taking it away keeps the exponents small.
        double[] energies = [.. tables.SelectMany(table => table.Sums([energy], cancellation))];
        double mean = energies.Average();
        return new Temperatures(
            kelvins,
            Array.ConvertAll(energies, own => (own - mean) / bias.KT),
            bias.Kelvin,
            bias.TemperatureColumn is not null
        );
    }

    /// <summary>The same windows, each at the temperature of its frames.</summary>
    public Umbrellas Of(Umbrellas umbrellas)
    {
        Window Heated(Window window, int[] frames) => window with { Kelvin = OfFrame[frames[0]], Coolness = Wanted / OfFrame[frames[0]] };
        return umbrellas with
        {
            Windows = [.. umbrellas.Windows.Zip(IEnsembles.GroupsOf(umbrellas.OfFrame), Heated)],
            Potential = Potential,
        };
    }
}
