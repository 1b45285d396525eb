using System.Runtime.CompilerServices;
using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;
using DeepCV.Weighting;

namespace DeepCV.Learning.Rates;

/// <summary>The runs in one table, read in a single pass. Their bias is as it was written, without any offset.</summary>
internal sealed class EscapeFile
{
    private readonly RateOptions _options;
    private readonly TableLayout _table;

    /// <summary>The columns that are read: those of the bias, and then those that the condition names.</summary>
    private readonly List<int> _columns;
    private readonly int _biasCount;

    /// <param name="path">Of the table.</param>
    /// <param name="options">How to read it.</param>
    /// <param name="spare">Room for the first run's rows, which the next file can use again.</param>
    /// <param name="cancellation">Stops the reading.</param>
    /// <exception cref="InputException">The file is no table, lacks a column, or has a value that is not a finite number.</exception>
    public EscapeFile(string path, RateOptions options, RunRows spare, CancellationToken cancellation)
    {
        (Path, _options) = (path, options);
        using FrameReader reader = FileFormats.OpenFrames(path);
        _table = reader.Table
            ?? throw new InputException($"{path} holds coordinates. Rates are read from a table for each run, such as PLUMED's COLVAR.");
        Format = reader.Dialect;
        HasClock = options.TimeStepPs is not null || (reader.TimeIsInPs && _table.Clock is not null);

        // Without a named bias, any that the table has is read too, to see whether it acted.
        IEnumerable<string> biases =
            options.Bias.Count > 0
                ? BiasColumns.Completed(options.Bias, _table)
                : _table.Names.Where(name => name.EndsWith(".bias", StringComparison.OrdinalIgnoreCase));
        _columns = [.. biases.Select(ColumnOf)];
        _biasCount = _columns.Count;
        _ = Arrival(name =>
        {
            _columns.Add(ColumnOf(name));
            return [0];
        });

        List<RunRows> runs = Read(reader, spare, cancellation);
        Warnings = [.. reader.Warnings];
        if (runs.Count > 1 && _table.RunColumn is null)
        {
            Warnings.Add($"{path} is read as {runs.Count:N0} independent runs, since its clock starts over.");
        }

        Runs = runs is [] ? throw new InputException($"{path} has no rows.") : [.. runs.Select(Cut)];
    }

    public string Path { get; }

    public string? Format { get; }

    /// <summary>Whether times are in ps. If not, they count rows.</summary>
    public bool HasClock { get; }

    public Escape[] Runs { get; }

    public List<string> Warnings { get; }

    /// <summary>A column that seems to hold a bias which acted, though none was named.</summary>
    public string? UnusedBias { get; private set; }

    private int ColumnOf(string name) =>
        _table.IndexOf(name) is >= 0 and var column
            ? column
            : throw new InputException($"{Path} has no column {Wording.Quote(name)}. {Wording.Suggest(name, _table.Names)}");

    private Func<int, bool>? Arrival(Func<string, double[]> valuesOf)
    {
        Quantity Find(string name)
        {
            double[] values = valuesOf(name);
            return new Quantity(name, values, ColumnPeriods.Of(_table, name, values, [0..values.Length]));
        }

        return _options.Arrived is { } text ? new Condition(text, Find, nameof(_options.Arrived), needsName: false).Holds : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<RunRows> Read(FrameReader reader, RunRows spare, CancellationToken cancellation)
    {
        const int ValuesAtOnce = 2048;
        (List<RunRows> runs, Dictionary<double, RunRows> latest) = ([], []);
        (int[] columns, int width, ClockColumn? clock) = ([.. _columns], _table.Names.Count, _table.Clock);
        (double[] values, double[] plain) = (new double[columns.Length], new double[ValuesAtOnce]);
        (RunRows? rows, double label) = (null, double.NaN);
        while (reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            reader.Read(columns, values);
            double time = clock is null ? reader.Index : reader.Time;
            if (Array.FindIndex(values, value => !double.IsFinite(value)) is var bad && (bad >= 0 || !double.IsFinite(time)))
            {
                throw reader.Error(
                    $"{(bad < 0 ? "the time" : $"column {Wording.Quote(_table.Names[columns[bad]])}")} is not a finite number."
                );
            }

            rows = reader.RunLabel == label ? rows : latest.GetValueOrDefault(label = reader.RunLabel);
            for (int row = 0, count = reader.ReadPlainRows(plain); ; row++)
            {
                if (rows is null || rows.StartsOverAt(time))
                {
                    runs.Add(latest[label] = rows = (runs is [] ? spare : new RunRows()).Cleared(columns.Length));
                }

                rows.Add(time, values);
                if (row == count)
                {
                    break;
                }

                time = clock is { } own ? plain[(row * width) + own.Column] * (own.PsPerUnit ?? 1) : time + 1;
                for (int i = 0; i < columns.Length; i++)
                {
                    values[i] = plain[(row * width) + columns[i]];
                }
            }
        }

        return runs;
    }

    /// <summary>Up to the row of its arrival.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Escape Cut(RunRows rows)
    {
        int count = rows.Count;
        Func<int, bool>? isThere = Arrival(name => rows.Column(_columns.IndexOf(ColumnOf(name))));
        int arrival = isThere is null ? count - 1 : Enumerable.Range(0, count).FirstOrDefault(isThere, -1);
        if (arrival == 0)
        {
            throw new InputException(
                isThere is null
                    ? $"{Path} has a run of a single row, so it shows no time in the starting state. Print rows more often."
                    : $"{Path}: a run meets `Arrived` in its first row. The runs must start outside the state that it describes."
            );
        }

        var bias = new float[arrival < 0 ? count : arrival + 1];
        double perKT = _options.Bias.Count > 0 ? 1 / _options.KT : 0;
        for (int row = 0; row < bias.Length; row++)
        {
            double sum = 0;
            for (int column = 0; column < _biasCount; column++)
            {
                sum += rows[row, column];
                if (perKT == 0 && sum != 0)
                {
                    UnusedBias ??= _table.Names[_columns[column]];
                }
            }

            bias[row] = (float)(perKT * sum);
        }

        return new Escape(rows.Times(bias.Length, _options.TimeStepPs ?? (HasClock ? null : 1)), bias, arrival > 0);
    }
}
