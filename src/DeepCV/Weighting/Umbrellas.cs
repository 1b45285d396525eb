using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace DeepCV.Weighting;

/// <summary>Windows, and what their energies depend on.</summary>
/// <param name="Windows">In the order of their first frames.</param>
/// <param name="OfFrame">Each frame's window.</param>
/// <param name="Names">Of the coordinates that the windows restrain.</param>
/// <param name="Coordinates">Each in every frame.</param>
internal sealed record Umbrellas(Window[] Windows, int[] OfFrame, string[] Names, double[][] Coordinates) : IEnsembles
{
    /// <summary>In kT. Biases that differ by less, wherever the runs went, are one bias.</summary>
    private const double SameBias = 0.05;

    /// <summary>In every frame, the biases that all windows have alike, such as a wall.</summary>
    public double[]? Shared { get; init; }

    /// <summary>In every frame, the potential energy without any bias. Only windows at other temperatures need it.</summary>
    public double[]? Potential { get; init; }

    public string Failure =>
        $"MBAR did not converge on the windows from {Windows[0].Path} on. Check their centres, springs and temperatures.";

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SubtractEnergies(int ensemble, int start, Span<double> values, Span<double> scratch)
    {
        Span<double> offsets = scratch[..values.Length];
        (Restraint[] restraints, double coolness) = (Windows[ensemble].Restraints, Windows[ensemble].Coolness);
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

            if (restraints[axis].Side != 0)
            {
                TensorPrimitives.Multiply(offsets, restraints[axis].Side, offsets);
                TensorPrimitives.Max(offsets, 0, offsets);
            }

            TensorPrimitives.Multiply(offsets, offsets, offsets);
            TensorPrimitives.MultiplyAdd(offsets, -coolness * spring / 2, values, values);
        }

        if (Shared is not null)
        {
            TensorPrimitives.MultiplyAdd(Shared.AsSpan(start, values.Length), -coolness, values, values);
        }

        if (Potential is not null)
        {
            TensorPrimitives.MultiplyAdd(Potential.AsSpan(start, values.Length), 1 - coolness, values, values);
        }
    }

    public IEnsembles Pick(int[] frames)
    {
        double[]? Picked(double[]? values) => values is null ? null : Array.ConvertAll(frames, frame => values[frame]);
        return this with
        {
            OfFrame = Array.ConvertAll(frames, frame => OfFrame[frame]),
            Coordinates = Array.ConvertAll(Coordinates, values => Picked(values)!),
            Shared = Picked(Shared),
            Potential = Picked(Potential),
        };
    }

    /// <summary>With every energy times a factor.</summary>
    public Umbrellas Times(double factor)
    {
        double[]? Scaled(double[]? values) => values is null ? null : Array.ConvertAll(values, value => factor * value);
        Window Stiffer(Window window) =>
            window with
            {
                Restraints = Array.ConvertAll(window.Restraints, own => own with { Spring = factor * own.Spring }),
            };
        return this with { Windows = Array.ConvertAll(Windows, Stiffer), Shared = Scaled(Shared), Potential = Scaled(Potential) };
    }

    public bool AreAllAlike()
    {
        int[] rows = Features.FrameStream.Evenly(OfFrame.Length, 1000);
        bool Agrees(Window window, int row) => Math.Abs(Restrained(window, row) - Restrained(Windows[0], row)) < SameBias;
        return Windows.All(window => window.Coolness == Windows[0].Coolness && rows.All(row => Agrees(window, row)));
    }

    /// <summary>In each frame, the energy of its own window's restraints.</summary>
    public double[] OwnRestraints() => [.. OfFrame.Select((window, row) => Restrained(Windows[window], row))];

    /// <summary>The same for all that sets its window apart from the ensemble wanted.</summary>
    public double[] OwnEnergies()
    {
        double Of(double restrained, int row, double coolness) =>
            (coolness * (restrained + (Shared?[row] ?? 0))) + ((coolness - 1) * (Potential?[row] ?? 0));
        return [.. OwnRestraints().Select((restrained, row) => Of(restrained, row, Windows[OfFrame[row]].Coolness))];
    }

    public string Describe(double kT)
    {
        string Span(int axis, Func<Restraint, double> part) =>
            Wording.Span(Windows.Select(window => window.Restraints[axis]).Where(restraint => restraint.Spring != 0).Select(part));
        string Along(string name, int axis) =>
            $"{Wording.Quote(name)} with centres at {Span(axis, own => own.Centre)} and springs of {Span(axis, own => kT * own.Spring)}";
        string windows = Names is []
            ? Wording.Count(Windows.Length, "ensemble")
            : $"{Wording.Count(Windows.Length, "harmonic window")} along {string.Join(", and ", Names.Select(Along))}";
        return Potential is null ? windows : $"{windows}, at {Wording.Span(Windows.Select(window => window.Kelvin ?? 0))} K";
    }

    private double Restrained(Window window, int row)
    {
        double energy = 0;
        for (int axis = 0; axis < Coordinates.Length; axis++)
        {
            energy += window.Restraints[axis].At(Coordinates[axis][row]);
        }

        return energy;
    }
}
