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

    /// <exception cref="InputException">The file is no table, lacks a column, or has a value that is not a finite number.</exception>
    public EscapeFile(string path, RateOptions options, CancellationToken cancellation)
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

        List<Rows> runs = Read(reader, cancellation);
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

    private List<Rows> Read(FrameReader reader, CancellationToken cancellation)
    {
        (List<Rows> runs, Dictionary<double, Rows> latest) = ([], []);
        (int[] columns, double[] values) = ([.. _columns], new double[_columns.Count]);
        (Rows? rows, double label) = (null, double.NaN);
        while (reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            reader.Read(columns, values);
            for (int i = 0; i < values.Length; i++)
            {
                if (!double.IsFinite(values[i]))
                {
                    throw reader.Error($"column {Wording.Quote(_table.Names[columns[i]])} is not a finite number.");
                }
            }

            double time = _table.Clock is null ? reader.Index : reader.Time;
            if (!double.IsFinite(time))
            {
                throw reader.Error("the time is not a finite number.");
            }

            rows = reader.RunLabel == label ? rows : latest.GetValueOrDefault(label = reader.RunLabel);
            if (rows is null || (rows.Times.Count > 1 && time <= rows.Times[0]))
            {
                runs.Add(latest[label] = rows = new Rows(values.Length));
            }

            rows.Add(time, values);
        }

        return runs;
    }

    /// <summary>Up to the row of its arrival.</summary>
    private Escape Cut(Rows rows)
    {
        int count = rows.Times.Count;
        Func<int, bool>? isThere = Arrival(name => [.. rows.Columns[_columns.IndexOf(ColumnOf(name))]]);
        int arrival = isThere is null ? count - 1 : Enumerable.Range(0, count).FirstOrDefault(isThere, -1);
        if (arrival == 0)
        {
            throw new InputException(
                isThere is null
                    ? $"{Path} has a run of a single row, so it shows no time in the starting state. Print rows more often."
                    : $"{Path}: a run meets `Arrived` in its first row. The runs must start outside the state that it describes."
            );
        }

        var times = new double[arrival < 0 ? count : arrival + 1];
        var bias = new float[times.Length];
        double? step = _options.TimeStepPs ?? (HasClock ? null : 1);
        for (int row = 0; row < times.Length; row++)
        {
            times[row] = step * row ?? rows.Times[row] - rows.Times[0];
            for (int column = 0; column < _biasCount; column++)
            {
                double value = rows.Columns[column][row];
                if (_options.Bias.Count > 0)
                {
                    bias[row] += (float)(value / _options.KT);
                }
                else if (value != 0)
                {
                    UnusedBias ??= _table.Names[_columns[column]];
                }
            }
        }

        return new Escape(times, bias, arrival > 0);
    }

    private sealed class Rows(int width)
    {
        public List<double> Times { get; } = [];

        public List<double>[] Columns { get; } = [.. Enumerable.Range(0, width).Select(_ => new List<double>())];

        /// <summary>Where time steps back, as after a restart, the later rows win.</summary>
        public void Add(double time, double[] values)
        {
            while (Times is [.., var last] && last >= time)
            {
                Times.RemoveAt(Times.Count - 1);
                Array.ForEach(Columns, column => column.RemoveAt(column.Count - 1));
            }

            Times.Add(time);
            for (int column = 0; column < values.Length; column++)
            {
                Columns[column].Add(values[column]);
            }
        }
    }
}
