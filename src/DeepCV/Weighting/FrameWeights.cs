using DeepCV.Trajectories;

namespace DeepCV.Weighting;

/// <summary>How weights that were fitted to the frames change without some of them. Errors need this, since the fit has its own.</summary>
/// <param name="ClassOf">Each frame's window or microstate.</param>
/// <param name="FactorsWithout">For some rows, what multiplies the weights of each class when they are left out.</param>
internal sealed record Refit(int[] ClassOf, Func<IReadOnlyList<Range>, double[]> FactorsWithout);

/// <summary>Where weights come from.</summary>
internal enum Weighing
{
    Bias,
    Windows,
    Koopman,
}

/// <summary>What each frame counts for in equilibrium. Every command takes its weights from here.</summary>
/// <param name="Values">With a mean of 1.</param>
/// <param name="Kind">Where they come from.</param>
/// <param name="Settled">The rows of each run after its transient. The others have no weight.</param>
internal sealed record FrameWeights(double[] Values, Weighing Kind, IReadOnlyList<Range> Settled)
{
    /// <summary>Why the weights cannot be relied on, as the log was told; null if nothing says so.</summary>
    public string? Doubt { get; init; }

    /// <summary>Of the tables that hold the bias.</summary>
    public IReadOnlyList<string> Formats { get; init; } = [];

    /// <summary>
    /// For umbrella sampling: each window, its free energy in kT above the first, and the frames that it shares with others.
    /// </summary>
    public IReadOnlyList<(Window Window, double FreeEnergy, double SharedFrames)> Windows { get; init; } = [];

    public Refit? Refit { get; init; }

    /// <summary>These weights of a part of the runs, for all of them. The other frames have a weight of 1.</summary>
    public FrameWeights Within(TrajectorySet all, TrajectorySet part)
    {
        double[] values = [.. Enumerable.Repeat(1.0, (int)all.FrameCount)];
        Range[] rows = [.. all.RowsOfRuns()];
        IEnumerable<Range> places = rows.Where((_, run) => part.Files.Contains(all.Runs[run].File));
        foreach ((Range from, Range to) in part.RowsOfRuns().Zip(places))
        {
            Values.AsSpan(from).CopyTo(values.AsSpan(to));
        }

        return new FrameWeights(values, Kind, rows) { Doubt = Doubt, Formats = Formats };
    }

    /// <summary>Kish's (Σ w)² / Σ w².</summary>
    public static double EffectiveCount(double[] weights) => Math.Pow(weights.Sum(), 2) / Sums.Dot(weights, weights);

    /// <summary>Scales them, in place, to a mean of 1.</summary>
    public static double[] Normalised(double[] weights)
    {
        System.Numerics.Tensors.TensorPrimitives.Divide(weights, weights.Average(), weights);
        return weights;
    }

    /// <summary>Weights with a mean of 1, in place of their logarithms. Those are shifted first, so they cannot overflow.</summary>
    public static double[] FromLogarithms(double[] logarithms)
    {
        double highest = logarithms.Max();
        foreach (ref double value in logarithms.AsSpan())
        {
            value = Math.Exp(value - highest);
        }

        return Normalised(logarithms);
    }

    /// <summary>So many ascending rows that are a sample of equilibrium. A heavy one comes several times.</summary>
    public static int[] Resample(double[] weights, int count)
    {
        var rows = new int[count];
        double step = weights.Sum() / count;
        double reached = weights[0];
        for (int i = 0, row = 0; i < count; i++)
        {
            while (reached <= (i + 0.5) * step && row + 1 < weights.Length)
            {
                reached += weights[++row];
            }

            rows[i] = row;
        }

        return rows;
    }
}
