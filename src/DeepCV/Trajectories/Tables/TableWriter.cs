using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using DeepCV.Storage;
using DeepCV.Trajectories;

namespace DeepCV.IO;

/// <summary>Writes one row a frame as .npy, .csv or PLUMED COLVAR, chosen by the file's extension.</summary>
internal sealed class TableWriter
{
    private const int FlushAt = 1 << 16;
    private const int RowsAtOnce = 4096;

    private readonly Stream _stream;
    private readonly Style _style;
    private readonly int _width;

    public TableWriter(OutputFiles output, string path, IReadOnlyList<string> columns, long rows, bool hasClock)
    {
        _style = StyleOf(path);
        _width = columns.Count;
        _stream = output.Create(path);
        if (_style == Style.Npy)
        {
            NpyHeader.Write(_stream, [rows, _width]);
            return;
        }

        string unit = Units.TimeUnit(hasClock);
        string header =
            _style == Style.Csv
                ? $"run,time_{unit},{Csv.Row(columns)}\n"
                : $"#! FIELDS time run {string.Join(' ', columns.Select(ColvarField))}\n#! SET time_unit {unit}\n";
        _stream.Write(Encoding.UTF8.GetBytes(header));
    }

    private enum Style
    {
        Npy,
        Csv,
        Colvar,
    }

    public static void Check(string path, bool overwrite)
    {
        OutputFiles.Check(path, overwrite);
        StyleOf(path);
    }

    /// <summary>Writes a row for each frame in use.</summary>
    public static void WriteFrames(OutputFiles output, string path, IReadOnlyList<string> columns, TrajectorySet set, FrameMatrix values)
    {
        var table = new TableWriter(output, path, columns, values.Rows, set.HasClock);
        foreach (Chunk chunk in Chunk.Split(set, RowsAtOnce))
        {
            table.Write(chunk.Run, chunk.StartTime, chunk.TimeStep, Widened(values, (int)chunk.FirstRow, chunk.Count));
        }
    }

    /// <summary>Writes a .npy file.</summary>
    public static void WriteArray(OutputFiles output, string path, FrameMatrix values)
    {
        var table = new TableWriter(output, path, new string[values.Width], values.Rows, hasClock: false);
        for (int row = 0; row < values.Rows; row += RowsAtOnce)
        {
            table.Write(0, 0, 0, Widened(values, row, Math.Min(RowsAtOnce, values.Rows - row)));
        }
    }

    /// <summary>Writes evenly spaced rows of one run.</summary>
    public void Write(int run, double startTime, double timeStep, ReadOnlySpan<double> rows)
    {
        if (_style == Style.Npy)
        {
            _stream.Write(MemoryMarshal.AsBytes(rows));
            return;
        }

        var text = new StringBuilder();
        char separator = _style == Style.Csv ? ',' : ' ';
        int count = rows.Length / _width;
        for (int row = 0; row < count; row++)
        {
            double time = startTime + (row * timeStep);
            if (_style == Style.Csv)
            {
                text.Append(CultureInfo.InvariantCulture, $"{run},{time:G12}");
            }
            else
            {
                text.Append(CultureInfo.InvariantCulture, $" {time:G12} {run}");
            }

            foreach (double value in rows.Slice(row * _width, _width))
            {
                text.Append(CultureInfo.InvariantCulture, $"{separator}{value}");
            }

            text.Append('\n');
            if (text.Length > FlushAt || row == count - 1)
            {
                _stream.Write(Encoding.ASCII.GetBytes(text.ToString()));
                text.Clear();
            }
        }
    }

    private static double[] Widened(FrameMatrix values, int first, int count)
    {
        var rows = new double[count * values.Width];
        for (int i = 0; i < count; i++)
        {
            Floats.Widen(values[first + i], rows.AsSpan(i * values.Width));
        }

        return rows;
    }

    private static string ColvarField(string name) =>
        string.Concat(name.Select(c => char.IsWhiteSpace(c) || char.IsControl(c) || c == '#' ? '_' : c));

    private static Style StyleOf(string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".npy" => Style.Npy,
            ".csv" => Style.Csv,
            ".dat" => Style.Colvar,
            _ => throw new InputException($"{path}: end the name in .csv, .npy or .dat (PLUMED COLVAR) to choose the format."),
        };
}
