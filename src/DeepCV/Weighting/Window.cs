using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace DeepCV.Weighting;

/// <summary>The bias ½ spring (x - centre)² on one coordinate, in kT. The period is 0 for a coordinate that has none.</summary>
internal readonly record struct Restraint(double Centre, double Spring, double Period)
{
    public static double Wrapped(double offset, double period) => period == 0 ? offset : offset - (period * Math.Round(offset / period));

    public double At(double value) => Spring * Math.Pow(Wrapped(value - Centre, Period), 2) / 2;
}

/// <summary>One run of umbrella sampling.</summary>
/// <param name="Path">Of its table.</param>
/// <param name="Rows">Its frames, among all in use.</param>
/// <param name="Restraints">One for each coordinate.</param>
internal sealed record Window(string Path, Range Rows, Restraint[] Restraints)
{
    public int Count => Rows.End.Value - Rows.Start.Value;

    public string Place => string.Join(", ", Restraints.Select(restraint => Wording.Number(restraint.Centre)));

    public double EnergyAt(double[][] coordinates, int row)
    {
        double energy = 0;
        for (int axis = 0; axis < Restraints.Length; axis++)
        {
            energy += Restraints[axis].At(coordinates[axis][row]);
        }

        return energy;
    }
}

/// <summary>Windows, and the coordinates that they restrain.</summary>
/// <param name="Windows">In the order of the runs.</param>
/// <param name="Names">Of the coordinates.</param>
/// <param name="Coordinates">Each in every frame.</param>
internal sealed record Umbrellas(Window[] Windows, string[] Names, double[][] Coordinates) : IEnsembles
{
    /// <summary>In kT. Biases that differ by less, wherever the runs went, are one bias.</summary>
    private const double SameBias = 0.05;

    public IReadOnlyList<Range> Rows => [.. Windows.Select(window => window.Rows)];

    public string Failure => $"MBAR did not converge on the windows from {Windows[0].Path} on. Check their centres and springs.";

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SubtractEnergies(int ensemble, int start, Span<double> values, Span<double> scratch)
    {
        Span<double> offsets = scratch[..values.Length];
        Restraint[] restraints = Windows[ensemble].Restraints;
        for (int axis = 0; axis < restraints.Length; axis++)
        {
            (double centre, double spring, double period) = restraints[axis];
            TensorPrimitives.Subtract(Coordinates[axis].AsSpan(start, offsets.Length), centre, offsets);
            if (period != 0)
            {
                Span<double> turns = scratch.Slice(offsets.Length, offsets.Length);
                TensorPrimitives.Divide(offsets, period, turns);
                TensorPrimitives.Round<double>(turns, turns);
                TensorPrimitives.MultiplyAdd(turns, -period, offsets, offsets);
            }

            TensorPrimitives.Multiply(offsets, offsets, offsets);
            TensorPrimitives.MultiplyAdd(offsets, -spring / 2, values, values);
        }
    }

    public IEnsembles Pick(List<int> frames, List<Range> rows) =>
        new Umbrellas(
            [.. Windows.Zip(rows, (window, own) => window with { Rows = own })],
            Names,
            Array.ConvertAll(Coordinates, values => frames.Select(frame => values[frame]).ToArray())
        );

    public bool AreAllAlike()
    {
        int[] rows = Features.FrameStream.Evenly(Coordinates[0].Length, 1000);
        bool Agrees(Window window, int row) =>
            Math.Abs(window.EnergyAt(Coordinates, row) - Windows[0].EnergyAt(Coordinates, row)) < SameBias;
        return Windows.All(window => rows.All(row => Agrees(window, row)));
    }

    /// <summary>Each frame's bias in its own window.</summary>
    public double[] OwnEnergies() =>
        [
            .. from window in Windows
            from row in Enumerable.Range(window.Rows.Start.Value, window.Count)
            select window.EnergyAt(Coordinates, row),
        ];

    public string Describe(double kT)
    {
        string Span(int axis, Func<Restraint, double> part) =>
            Wording.Span(Windows.Select(window => window.Restraints[axis]).Where(restraint => restraint.Spring != 0).Select(part));
        string Along(string name, int axis) =>
            $"{Wording.Quote(name)} with centres at {Span(axis, own => own.Centre)} and springs of {Span(axis, own => kT * own.Spring)}";
        return $"{Wording.Count(Windows.Length, "harmonic window")} along {string.Join(", and ", Names.Select(Along))}";
    }
}
