using System.Numerics.Tensors;
using DeepCV.Trajectories;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting;

/// <summary>Weighs each frame by the bias that it ran under, where that is not known in the other frames.</summary>
/// <param name="set">The frames.</param>
/// <param name="tables">One for each input.</param>
/// <param name="isAdaptive">Whether the bias was built up during the runs.</param>
/// <param name="log">For what speaks against the weights.</param>
/// <param name="cancellation">Stops the reading.</param>
internal sealed class OwnBiases(TrajectorySet set, List<BiasTable> tables, bool isAdaptive, DoubtLog log, CancellationToken cancellation)
{
    /// <summary>A run covers the values between this quantile and its opposite.</summary>
    private const double Edge = 0.02;

    private readonly Bias _bias = set.Options.Bias!;
    private readonly Range[] _runs = [.. set.RowsOfRuns()];

    private string Name => _bias.Hills.Count > 0 ? "the hills' bias" : Wording.Quote(string.Join(" + ", _bias.Columns));

    /// <summary>Each bias has a zero of its own, so each input is an estimate by itself, and counts by its effective size.</summary>
    /// <param name="energies">In kT. They are overwritten.</param>
    /// <param name="columns">What the bias may act on; null for one that was rebuilt, and has had its checks.</param>
    /// <param name="isShared">Whether all inputs are known to have one bias.</param>
    public FrameWeights Of(double[] energies, RunColumns? columns, bool isShared)
    {
        Range[] settled = isAdaptive ? LeaveOutTransients(energies) : _runs;
        if (columns is not null)
        {
            Range longest = settled.MaxBy(rows => rows.End.Value - rows.Start.Value);
            log.Doubt(BiasSize.Doubt(Name, energies, longest, columns, Offset(longest)));
        }

        isShared |= columns is not null && AreWalkersOfOneBias();
        int start = 0;
        foreach (int frames in isShared ? [energies.Length] : tables.Select(table => (int)table.Frames.FrameCount))
        {
            double[] own = FrameWeights.FromLogarithms(energies[start..(start + frames)]);
            TensorPrimitives.Multiply(own, FrameWeights.EffectiveCount(own) / frames, energies.AsSpan(start, frames));
            start += frames;
        }

        if (!isShared && tables.Count > 1)
        {
            log.Note("Each input is reweighted by its own bias, and counts by its effective sample size.");
        }

        if (columns is { Runs.Length: > 1 } && !isShared)
        {
            WarnOfSeparateRegions(columns);
        }

        return new FrameWeights(FrameWeights.Normalised(energies), Weighing.Bias, settled);
    }

    /// <summary>In kT, the c with ⟨exp(V - c)⟩ = 1 in a run: 0 for PLUMED's rbias, and for OPES its last rct.</summary>
    private double? Offset(Range run)
    {
        if (_bias.Columns is not [var column])
        {
            return null;
        }

        bool isOpes = tables[0].Layout.IndexOf(Transient.Beside(column, "zed")) >= 0 && tables.Count == 1;
        return column.EndsWith("rbias", StringComparison.OrdinalIgnoreCase) ? 0
            : isOpes ? tables[0].TryColumns([Transient.Beside(column, "rct")], cancellation)?[0][run.End.Value - 1] / _bias.KT
            : null;
    }

    /// <summary>Walkers that build one bias together print the same offset c(t).</summary>
    private bool AreWalkersOfOneBias()
    {
        string[] offset = [Transient.Beside(_bias.Columns[0], "rct")];
        double?[] last = [.. tables.Select(table => tables.Count > 1 ? table.TryColumns(offset, cancellation)?[0][^1] : null)];
        return last[0] is not (null or 0) && last.Distinct().Count() == 1;
    }

    /// <summary>Takes the weight from each run's first frames, unless the user has said where to begin.</summary>
    private Range[] LeaveOutTransients(double[] energies)
    {
        Transient[] found = Array.ConvertAll(_runs, rows => Transient.Of(energies[rows]));
        string? corrected = _bias
            .Columns.Where(column => _bias.Hills.Count == 0 && column.EndsWith(".bias", StringComparison.OrdinalIgnoreCase))
            .Select(column => Transient.Beside(column, "rbias"))
            .FirstOrDefault(name => tables[0].Layout.IndexOf(name) >= 0);
        if (corrected is not null)
        {
            log.Doubt($"{Name} grows as metadynamics goes on, which overweights the last frames. Use {Wording.Quote(corrected)}.");
        }
        else if (found.MaxBy(transient => Math.Abs(transient.Drift)).Drift is not 0 and var drift)
        {
            log.Doubt(
                $"The run is unconverged: {Name} still moves by {Wording.Number(drift, 2)} kT between the halves of what is used. "
                    + "Simulate longer. For metadynamics, use the bias less its growing offset, PLUMED's rbias."
            );
        }

        string times = Wording.Span(found.Zip(set.Runs, (transient, entry) => transient.Frames * entry.Run.Interval));
        string start = $"the first {times} {Units.TimeUnit(set.HasClock)} of a run";
        int frames = found.Sum(transient => transient.Frames);
        if (set.Options.Begin is not null)
        {
            if (frames > 0)
            {
                log.Warn($"After `Begin`, {Name} is still being built in {start}. Begin later, or give none to have that left out.");
            }

            return _runs;
        }

        foreach ((Range rows, Transient transient) in _runs.Zip(found))
        {
            energies.AsSpan(rows.Start.Value, transient.Frames).Fill(double.NegativeInfinity);
        }

        log.Note(
            frames == 0
                ? $"No frame is left out, since {Name} shows no transient."
                : $"The transient in which {Name} was still being built is left out: {start}, "
                    + $"{frames:N0} of {energies.Length:N0} frames in all. `Begin` sets it by hand."
        );
        return [.. _runs.Zip(found, (rows, transient) => (rows.Start.Value + transient.Frames)..rows.End)];
    }

    private void WarnOfSeparateRegions(RunColumns columns)
    {
        if (columns.Names is [] && !isAdaptive)
        {
            log.Doubt(
                $"{tables[0].Path} has no column that shows where its run went, "
                    + "so umbrella windows cannot be told from repeats. Print the biased coordinate beside the bias."
            );
        }

        foreach ((string name, double[] values) in columns.Names.Zip(columns.Values))
        {
            double[] lows = [.. columns.Runs.Select(run => values[run.Rows].Quantile(Edge))];
            double[] highs = [.. columns.Runs.Select(run => values[run.Rows].Quantile(1 - Edge))];
            if (lows.Max() > highs.Min())
            {
                log.Doubt(
                    $"{columns.Runs[highs.IndexOf(highs.Min())].Path} and {columns.Runs[lows.IndexOf(lows.Max())].Path} cover "
                        + "different values of "
                        + $"{Wording.Quote(name)}, under biases that are not harmonic in their columns. So how much each should count is "
                        + "unknown, and free energies between them mean nothing. For umbrella sampling, give `Windows`; "
                        + "for replicas that swap windows, add a column with each row's centre."
                );
                return;
            }
        }
    }
}
