using System.IO.Compression;
using System.Text.RegularExpressions;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories.Formats;

/// <summary>A zip of NumPy arrays. They are runs if they differ in length or are numbered, as arr_0 and arr_1; otherwise they are named columns.</summary>
internal sealed partial class NpzReader(string path) : FrameReader(path)
{
    /// <summary>Deflate shrinks nothing by more, so a larger claimed size is damage.</summary>
    private const long BestCompression = 1040;

    private readonly FileStream _stream = InputFile.Open(path);
    private readonly List<(string Name, BinaryFile File, NpyArray Array)> _arrays = [];
    private (NpyArray Array, int Column)[]? _sideBySide;
    private int _run;
    private long _row = -1;

    protected override string Place =>
        _sideBySide is null ? $"array {Wording.Quote(_arrays[Math.Min(_run, _arrays.Count - 1)].Name)}, frame {_row}" : $"frame {_row}";

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        if (_sideBySide is null)
        {
            _arrays[_run].Array.Read(_row, items, values);
            return null;
        }

        for (int i = 0; i < items.Length; i++)
        {
            values[i] = Value(items[i]);
        }

        return null;
    }

    public override void Dispose()
    {
        _arrays.ForEach(entry => entry.File.Dispose());
        _stream.Dispose();
    }

    protected override void ReadHeader()
    {
        OpenArrays();
        NpyArray first = _arrays[0].Array;
        bool sameLength = _arrays.TrueForAll(entry => entry.Array.Rows == first.Rows);
        bool sameRows = _arrays.TrueForAll(entry => entry.Array.Shape.AsSpan(1).SequenceEqual(first.Shape.AsSpan(1)));
        bool areNumbered = _arrays.DistinctBy(entry => string.Concat(entry.Name.Where(char.IsLetter))).Count() == 1;
        if (
            sameRows
            && (
                _arrays.Count == 1
                || !sameLength
                || (first.AtomCount > 0 && areNumbered)
                || _arrays.TrueForAll(entry => RunName().IsMatch(entry.Name))
            )
        )
        {
            (AtomCount, Table) = (first.AtomCount, first.AtomCount == 0 ? TableLayout.Unnamed(first.Width) : null);
        }
        else if (
            sameLength
            && _arrays.TrueForAll(entry => entry.Array.AtomCount == 0)
            && _arrays.Sum(entry => (long)entry.Array.Width) <= Limits.Features
        )
        {
            _sideBySide = [.. _arrays.SelectMany(entry => Enumerable.Range(0, entry.Array.Width).Select(column => (entry.Array, column)))];
            Table = TableLayout.Named([
                .. _arrays.SelectMany(entry =>
                    Enumerable
                        .Range(0, entry.Array.Width)
                        .Select(column => entry.Array.Shape.Length == 1 ? entry.Name : $"{entry.Name}.{column}")
                ),
            ]);
            UseClockOf(Table);
            HasSinglePrecisionTime = Table.Clock is { } clock && _sideBySide[clock.Column].Array.IsSinglePrecision;
        }
        else
        {
            throw new InputException(
                $"{Path}: its arrays are neither numbered runs of one width nor columns of one length: "
                    + $"{Wording.OneLine(Wording.List(_arrays.Select(entry => $"{entry.Name} ({string.Join(", ", entry.Array.Shape)})")))}. Save the one to use with numpy.save."
            );
        }

        if (_arrays.Count > 1)
        {
            Notes.Add(
                $"{Path}: its {_arrays.Count} arrays are taken as {(_sideBySide is null ? "independent runs" : "columns of one run")}."
            );
        }
    }

    protected override bool Advance()
    {
        for (_row++; _row == _arrays[_run].Array.Rows; (_run, _row) = (_run + 1, 0))
        {
            if (_sideBySide is not null || _run + 1 == _arrays.Count)
            {
                return false;
            }
        }

        RunLabel =
            _sideBySide is null ? _run
            : Table!.RunColumn is { } run ? Value(run)
            : 0;
        Time = Table?.Clock is { } clock ? Value(clock.Column) * (clock.PsPerUnit ?? 1) : double.NaN;
        return true;
    }

    [GeneratedRegex(@"^(arr|run|traj|trajectory|rep|replica|walker)[_-]?[0-9]+$", RegexOptions.IgnoreCase)]
    private static partial Regex RunName();

    private double Value(int column)
    {
        double value = 0;
        _sideBySide![column].Array.Read(_row, [_sideBySide[column].Column], new Span<double>(ref value));
        return value;
    }

    private void OpenArrays()
    {
        try
        {
            foreach (
                ZipArchiveEntry entry in new ZipArchive(_stream).Entries.Where(entry =>
                    entry.FullName.EndsWith(".npy", StringComparison.Ordinal)
                )
            )
            {
                string name = entry.FullName[..^4],
                    place = $"{Path}, array {Wording.Quote(name)}";
                var file = new BinaryFile(
                    place,
                    entry.Length >= 0 && entry.Length <= BestCompression * _stream.Length ? entry.Length : throw new InvalidDataException(),
                    entry.Open
                );
                _arrays.Add((name, file, new NpyArray(file, place)));
                if (_arrays[^1].Array.WholeRows < _arrays[^1].Array.Rows)
                {
                    throw new InputException($"{place}: it holds fewer frames than its header says; the file is damaged.");
                }
            }
        }
        catch (Exception e) when (e is InvalidDataException or IOException or NotSupportedException)
        {
            throw new InputException($"{Path} is not a whole .npz file: it is cut off or damaged.", e);
        }

        if (_arrays.Count == 0)
        {
            throw new InputException($"{Path} holds no NumPy array.");
        }
    }
}
