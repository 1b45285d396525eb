using DeepCV.Trajectories;
using DeepCV.Weighting.Metadynamics;

namespace DeepCV.Weighting;

/// <summary>Turns what is known of the runs' biases, temperatures or weights into one set of weights.</summary>
internal sealed class BiasWeights
{
    /// <summary>With fewer, a mean is uncertain by over a tenth of the deviation even if the frames are independent.</summary>
    private const int FewestEffectiveFrames = 100;

    /// <summary>A smaller effective share usually means a wrong unit, sign or temperature, or a bias that had not settled.</summary>
    private const double LeastEffectiveShare = 0.01;

    private readonly TrajectorySet _set;
    private readonly Bias _bias;
    private readonly DoubtLog _log;
    private readonly CancellationToken _cancellation;
    private readonly WindowsFile? _windows;
    private readonly RebuiltBias? _hills;
    private readonly List<BiasTable> _tables;

    private BiasWeights(TrajectorySet set, Bias bias, FrameSignals signals, RunLog log, CancellationToken cancellation)
    {
        (_set, _bias, _log, _cancellation) = (set, bias, new DoubtLog(log), cancellation);
        _windows = bias.Windows is null ? null : new WindowsFile(bias.Windows);
        _windows?.MatchTo(set, bias);
        _hills = bias.Hills.Count == 0 ? null : new RebuiltBias(bias, set.Files.Count, _log, cancellation);
        string?[] paths = BiasFiles.Of(set, bias, _windows?.Tables, _hills?.Names[0]);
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

        if (
            set.Files.Except(biased.Files).FirstOrDefault(file => bias.NamedColumns.Any(name => file.Table?.IndexOf(name) >= 0)) is
            { } other
        )
        {
            log.Warn($"{other.Path} is of a state, so its bias is not used. To reweight every file, give each with `Bias.Files`.");
        }

        FrameWeights weights = new BiasWeights(biased, bias, signals, log, cancellation).Find();
        return bias.Inputs is null ? weights : weights.Within(set, biased);
    }

    private FrameWeights Find()
    {
        FrameWeights weights = _bias.HasWeights ? GivenWeights.Of(_set, _tables, _cancellation) : FromEnergies();
        if (_tables.Exists(table => table.IsConfirmed) && _tables.Find(table => table is { Rows: not null, IsConfirmed: false }) is { } odd)
        {
            _log.Doubt(
                $"{odd.Path} does not follow the frames of {odd.Frames.First.Path}, though other tables follow theirs. "
                    + "Check the files' order."
            );
        }

        TellOfEffectiveSize(weights);
        return weights with { Doubt = _log.FirstDoubt, Formats = [.. _tables.Select(table => table.Table.First.Format)] };
    }

    private FrameWeights FromEnergies()
    {
        List<string> names = BiasColumns.Completed(_bias.Columns, _tables[0].Layout);
        if (names.Count > _bias.Columns.Count)
        {
            _log.Note($"Bias: each CV has its own, so it is the sum of {Wording.OneLine(Wording.List(names))}.");
        }

        string? adaptive = _bias.Columns.FirstOrDefault(column => _tables.Exists(table => Transient.IsAdaptive(column, table.Layout)));
        if (adaptive is not null && (_hills is not null || _bias.Energy is not null))
        {
            throw new InputException(
                _hills is not null
                    ? $"`Hills` rebuilds the bias of metadynamics, so {Wording.Quote(adaptive)} would count it twice. Give only "
                        + "fixed biases as `Bias.Columns`."
                    : $"{Wording.Quote(adaptive)} changes in time, so `Temperatures` cannot join its runs. Give the run at the "
                        + "temperature wanted alone."
            );
        }

        double[] energies = SumOf(table => BiasColumns.Completed(_bias.Columns, table.Layout));
        var own = new OwnBiases(_set, _tables, adaptive is not null || _hills is not null, _log, _cancellation);
        if (_hills is not null)
        {
            return own.Of([.. energies.Zip(_hills.In(_tables, _cancellation), (a, b) => a + b)], null, _hills.IsShared);
        }

        RunColumns columns = RunColumns.Shared(_tables, _cancellation);
        BiasTerm[] Terms() =>
            _bias.Columns is [var only]
                ? [new BiasTerm(only, energies)]
                : [.. _bias.Columns.Select(name => new BiasTerm(name, SumOf(_ => [name])))];
        Temperatures? heat = Temperatures.Read(
            _bias,
            _tables,
            _set.Files.Count,
            _windows?.Kelvins(_tables[0], _bias.KT, _cancellation),
            _cancellation
        );
        var search = new EnsembleSearch(columns, heat);
        Umbrellas? umbrellas =
            _windows is not null ? Listed(_windows, search, heat, Terms())
            : adaptive is null ? search.Find(Terms(), _log)
            : null;
        return umbrellas is null
            ? own.Of(energies, columns, isShared: false)
            : new WindowWeights(_set, _log, _cancellation).Of(umbrellas, [.. columns.Runs.Select(run => run.Rows)]);
    }

    private Umbrellas Listed(WindowsFile file, EnsembleSearch search, Temperatures? heat, BiasTerm[] terms)
    {
        if (heat?.AreOfFrames == true)
        {
            throw new InputException("With `Windows`, each run has one temperature, so `Temperatures` takes numbers and no column.");
        }

        RunColumns restrained = RunColumns.Leading(_tables, file.Dimensions(_tables[0], _bias.KT, _cancellation), _cancellation);
        (Umbrellas listed, BiasTerm[] further) = file.ToUmbrellas(_tables, restrained, terms, _bias);
        return search.Complete(heat?.Of(listed) ?? listed, further, _log);
    }

    /// <summary>In kT, in every frame.</summary>
    private double[] SumOf(Func<BiasTable, IReadOnlyList<string>> namesIn) =>
        _bias.Columns.Count == 0
            ? new double[_set.FrameCount]
            : [.. _tables.SelectMany(table => table.Sums(namesIn(table), _cancellation)).Select(energy => energy / _bias.KT)];

    private void TellOfEffectiveSize(FrameWeights weights)
    {
        double effective = FrameWeights.EffectiveCount(weights.Values);
        IEnumerable<string> parts = _hills is null ? _bias.NamedColumns : _bias.Columns.Prepend("the hills, along the CVs");
        string columns = Wording.OneLine(string.Join(" + ", parts.DefaultIfEmpty("the windows")));
        string files = Wording.List(_tables.Select(table => table.Path), 3);
        string size = $"{effective:N0} of {Wording.Count(weights.Values.Length, "frame")}";
        string source = _bias.HasWeights
            ? $"Weights: {columns} from {files}"
            : $"Bias: {columns} from {files}, at kT = {Wording.Number(_bias.KT)}";
        _log.Note($"{source}. The effective sample size is {size}.");
        string text =
            $"weights leave an effective sample size of only {size}, so a few frames decide the result. "
            + (_bias.HasWeights ? "Simulate longer." : "Check the temperature and the bias's unit and sign, or simulate longer.");
        if (effective < FewestEffectiveFrames)
        {
            _log.Doubt($"The result is unconverged: the {text}");
        }
        else if (weights.Kind == Weighing.Bias && effective < LeastEffectiveShare * weights.Values.Length)
        {
            _log.Warn($"The {text}");
        }
    }
}
