using DeepCV.Trajectories;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting;

/// <summary>Turns the biases of all runs into one set of weights.</summary>
internal sealed class BiasWeights
{
    /// <summary>With fewer, a mean is uncertain by over a tenth of the deviation even if the frames are independent.</summary>
    private const int FewestEffectiveFrames = 100;

    /// <summary>A smaller effective share usually means a wrong unit, sign or temperature, or a bias that had not settled.</summary>
    private const double LeastEffectiveShare = 0.01;

    /// <summary>A run covers the values between this quantile and its opposite.</summary>
    private const double Edge = 0.02;

    private readonly TrajectorySet _set;
    private readonly Bias _bias;
    private readonly RunLog _log;
    private readonly CancellationToken _cancellation;
    private readonly WindowsFile? _windows;
    private readonly List<BiasTable> _tables;
    private readonly Range[] _runs;
    private string? _doubt;

    private BiasWeights(TrajectorySet set, Bias bias, FrameSignals signals, RunLog log, CancellationToken cancellation)
    {
        (_set, _bias, _log, _cancellation) = (set, bias, log, cancellation);
        _runs = [.. set.RowsOfRuns()];
        _windows = bias.Windows is null ? null : new WindowsFile(bias.Windows);
        _windows?.MatchTo(set, bias);
        string?[] paths = BiasFiles.Of(set, bias, _windows?.Tables);
        _tables =
        [
            .. from input in Enumerable.Range(0, paths.Length)
            let own = set.Only(set.Files[input])
            where own.Runs.Count > 0
            select BiasTable.Open(own, paths[input], signals, log, cancellation) with
            {
                Input = input,
            },
        ];
    }

    /// <summary>Null for runs without a bias. The signals serve to check that a COLVAR's rows are those of the frames.</summary>
    public static FrameWeights? Read(TrajectorySet set, FrameSignals signals, RunLog log, CancellationToken cancellation)
    {
        if (set.Options.Bias is not { } bias)
        {
            return null;
        }

        TrajectorySet biased = bias.Inputs is { } inputs ? set.Only([.. inputs.Select(input => set.Files[input])]) : set;
        if (biased.Runs.Count == 0)
        {
            return null;
        }

        if (set.Files.Except(biased.Files).FirstOrDefault(file => bias.Columns.Any(name => file.Table?.IndexOf(name) >= 0)) is { } other)
        {
            log.Warn($"{other.Path} is of a state, so its bias is not used. To reweight every file, give each with `Bias.Files`.");
        }

        FrameWeights weights = new BiasWeights(biased, bias, signals, log, cancellation).Find();
        return bias.Inputs is null ? weights : weights.Within(set, biased);
    }

    /// <summary>In place. Shifted logarithms cannot overflow.</summary>
    private static void Exponentiate(Span<double> logarithms)
    {
        double highest = System.Numerics.Tensors.TensorPrimitives.Max<double>(logarithms);
        foreach (ref double value in logarithms)
        {
            value = Math.Exp(value - highest);
        }
    }

    private FrameWeights Find()
    {
        if (BiasColumns.Completed(_bias.Columns, _tables[0]) is var all && all.Count > _bias.Columns.Count)
        {
            _log.Note($"Bias: each CV has its own, so it is the sum of {Wording.OneLine(Wording.List(all))}.");
        }

        double[]? energies =
            _bias.Columns.Count == 0
                ? null
                :
                [
                    .. _tables
                        .SelectMany(table => table.Sums(BiasColumns.Completed(_bias.Columns, table), _cancellation))
                        .Select(energy => energy / _bias.KT),
                ];
        FrameWeights weights;
        if (_windows is not null)
        {
            RunColumns restrained = RunColumns.Leading(_tables, _windows.Dimensions(_tables[0], _bias.KT, _cancellation), _cancellation);
            weights = OfWindows(_windows.ToUmbrellas(_tables, restrained, energies, _bias.KT, _log), _bias.Windows!);
        }
        else
        {
            RunColumns? columns = _tables.Sum(table => table.Simulations.Count) > 1 ? RunColumns.Shared(_tables, _cancellation) : null;
            weights =
                columns is not null && !IsAdaptive() && WindowInference.Find(columns, energies!) is { } umbrellas
                    ? OfWindows(umbrellas, "the bias")
                    : OfOwnBiases(energies!, columns);
        }

        if (_tables.Exists(table => table.IsConfirmed) && _tables.Find(table => table is { Rows: not null, IsConfirmed: false }) is { } odd)
        {
            Warn(
                $"{odd.Path} does not follow the frames of {odd.Frames.First.Path}, though other tables follow theirs. "
                    + "Check the files' order."
            );
        }

        TellOfEffectiveSize(weights);
        return weights with { Doubt = _doubt, Formats = [.. _tables.Select(table => table.Table.First.Format)] };
    }

    private bool IsAdaptive() => _tables.Exists(table => _bias.Columns.Any(column => Transient.IsAdaptive(column, table.Layout)));

    private FrameWeights OfWindows(Umbrellas umbrellas, string source)
    {
        if (umbrellas.AreAllAlike())
        {
            _log.Note("The runs are under one bias, but for a constant, so they count alike.");
            double[] own = umbrellas.OwnEnergies();
            Exponentiate(own);
            return new FrameWeights(FrameWeights.Normalised(own), Weighing.Bias, _runs);
        }

        if (Array.Find(umbrellas.Windows, window => window.Restraints.Any(restraint => restraint.Spring < 0)) is { } inverted)
        {
            throw new InputException(
                $"The bias in {inverted.Path} is highest at {inverted.Place}, where a restraint's is lowest, so its sign is wrong. "
                    + "`Bias.Columns` takes the energy that was added to the potential."
            );
        }

        _log.Note($"From {source}: {umbrellas.Describe(_bias.KT)}. They are combined by MBAR.");
        var mbar = new Mbar(umbrellas, _set.Options.Threads, _cancellation);
        Warn(Overlap.Weakest(umbrellas.Windows, mbar.SharedFrames).Tell(_log));
        double[] values = mbar.LogWeights();
        Exponentiate(values);
        int[] windowOf = [.. umbrellas.Windows.SelectMany((window, index) => Enumerable.Repeat(index, window.Count))];
        return new FrameWeights(FrameWeights.Normalised(values), Weighing.Windows, [.. umbrellas.Windows.Select(window => window.Rows)])
        {
            Refit = new Refit(windowOf, mbar.FactorsWithout),
            Windows = [.. umbrellas.Windows.Zip(mbar.FreeEnergies, mbar.SharedFrames.RowSums() - mbar.SharedFrames.Diagonal())],
        };
    }

    /// <summary>Each bias has a zero of its own, so each input is an estimate by itself, and counts by its effective size.</summary>
    private FrameWeights OfOwnBiases(double[] energies, RunColumns? columns)
    {
        Range[] settled = IsAdaptive() ? LeaveOutTransients(energies) : _runs;
        bool isShared = AreWalkersOfOneBias();
        List<Range> inputs = [];
        foreach (int frames in isShared ? [energies.Length] : _tables.Select(table => (int)table.Frames.FrameCount))
        {
            int start = inputs.Count == 0 ? 0 : inputs[^1].End.Value;
            inputs.Add(start..(start + frames));
        }

        foreach (Range rows in inputs)
        {
            Exponentiate(energies.AsSpan(rows));
            double[] own = energies[rows];
            System.Numerics.Tensors.TensorPrimitives.Multiply(own, FrameWeights.EffectiveCount(own) / own.Sum(), energies.AsSpan(rows));
        }

        if (inputs.Count > 1)
        {
            _log.Note("Each input is reweighted by its own bias, and counts by its effective sample size.");
        }

        if (columns is not null && !isShared)
        {
            WarnOfSeparateRegions(columns);
        }

        return new FrameWeights(FrameWeights.Normalised(energies), Weighing.Bias, settled);
    }

    /// <summary>Walkers that build one bias together print the same offset c(t).</summary>
    private bool AreWalkersOfOneBias()
    {
        string[] offset = [Transient.Beside(_bias.Columns[0], "rct")];
        double?[] last = [.. _tables.Select(table => _tables.Count > 1 ? table.TryColumns(offset, _cancellation)?[0][^1] : null)];
        return last[0] is not (null or 0) && last.Distinct().Count() == 1;
    }

    /// <summary>Takes the weight from each run's first frames, unless the user has said where to begin.</summary>
    private Range[] LeaveOutTransients(double[] energies)
    {
        Transient[] found = Array.ConvertAll(_runs, rows => Transient.Of(energies[rows]));
        string columns = Wording.Quote(string.Join(" + ", _bias.Columns));
        string? corrected = _bias
            .Columns.Where(column => column.EndsWith(".bias", StringComparison.OrdinalIgnoreCase))
            .Select(column => Transient.Beside(column, "rbias"))
            .FirstOrDefault(name => _tables[0].Layout.IndexOf(name) >= 0);
        if (corrected is not null)
        {
            Warn($"{columns} grows as metadynamics goes on, which overweights the last frames. Use {Wording.Quote(corrected)}.");
        }
        else if (found.MaxBy(transient => Math.Abs(transient.Drift)).Drift is not 0 and var drift)
        {
            Warn(
                $"The run is unconverged: {columns} still moves by {Wording.Number(drift, 2)} kT between the halves of what is used. "
                    + "Simulate longer. For metadynamics, use the bias less its growing offset, PLUMED's rbias."
            );
        }

        string times = Wording.Span(found.Zip(_set.Runs, (transient, entry) => transient.Frames * entry.Run.Interval));
        string start = $"the first {times} {Units.TimeUnit(_set.HasClock)} of a run";
        int frames = found.Sum(transient => transient.Frames);
        if (_set.Options.Begin is not null)
        {
            if (frames > 0)
            {
                _log.Warn($"{columns} is still being built after `Begin`, in {start}. Begin later, or give none to have that left out.");
            }

            return _runs;
        }

        foreach ((Range rows, Transient transient) in _runs.Zip(found))
        {
            energies.AsSpan(rows.Start.Value, transient.Frames).Fill(double.NegativeInfinity);
        }

        _log.Note(
            frames == 0
                ? $"{columns} shows no transient, so no frame is left out."
                : $"The transient in which {columns} was still being built is left out: {start}, "
                    + $"{frames:N0} of {energies.Length:N0} frames in all. `Begin` sets it by hand."
        );
        return [.. _runs.Zip(found, (rows, transient) => (rows.Start.Value + transient.Frames)..rows.End)];
    }

    private void WarnOfSeparateRegions(RunColumns columns)
    {
        if (columns.Names is [] && !IsAdaptive())
        {
            Warn(
                $"{_tables[0].Path} has no column that shows where its run went, "
                    + "so umbrella windows cannot be told from repeats. Print the biased coordinate beside the bias."
            );
        }

        foreach ((string name, double[] values) in columns.Names.Zip(columns.Values))
        {
            double[] lows = [.. columns.Runs.Select(run => values[run.Rows].Quantile(Edge))];
            double[] highs = [.. columns.Runs.Select(run => values[run.Rows].Quantile(1 - Edge))];
            if (lows.Max() > highs.Min())
            {
                Warn(
                    $"{columns.Runs[highs.IndexOf(highs.Min())].Path} and {columns.Runs[lows.IndexOf(lows.Max())].Path} cover "
                        + "different values of "
                        + $"{Wording.Quote(name)}, under biases that are not harmonic in their columns. So how much each should count is "
                        + "unknown, and free energies between them mean nothing. For umbrella sampling, give `Windows`."
                );
                return;
            }
        }
    }

    private void TellOfEffectiveSize(FrameWeights weights)
    {
        double effective = FrameWeights.EffectiveCount(weights.Values);
        string columns = _bias.Columns.Count > 0 ? Wording.OneLine(string.Join(" + ", _bias.Columns)) : "the windows";
        string files = Wording.List(_tables.Select(table => table.Path), 3);
        string size = $"{effective:N0} of {Wording.Count(weights.Values.Length, "frame")}";
        _log.Note($"Bias: {columns} from {files}, at kT = {Wording.Number(_bias.KT)}. The effective sample size is {size}.");
        string text =
            $"weights leave an effective sample size of only {size}, so a few frames decide the result. "
            + "Check the temperature and the bias's unit and sign, or simulate longer.";
        if (effective < FewestEffectiveFrames)
        {
            Warn($"The result is unconverged: the {text}");
        }
        else if (weights.Kind == Weighing.Bias && effective < LeastEffectiveShare * weights.Values.Length)
        {
            _log.Warn($"The {text}");
        }
    }

    private void Warn(string? doubt)
    {
        if (doubt is not null)
        {
            _log.Warn(doubt);
            _doubt ??= doubt;
        }
    }
}
