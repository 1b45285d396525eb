using System.IO.Compression;
using System.Text.RegularExpressions;
using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Trajectories.Formats;

/// <summary>
/// A zip of NumPy arrays. They are runs if they differ in length or are numbered, as arr_0 and arr_1; otherwise they are named columns.
/// </summary>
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
        bool haveRunNames = (first.AtomCount > 0 && areNumbered) || _arrays.TrueForAll(entry => RunName().IsMatch(entry.Name));
        bool areTables = _arrays.TrueForAll(entry => entry.Array.AtomCount == 0);
        if (sameRows && (_arrays.Count == 1 || !sameLength || haveRunNames))
        {
            AtomCount = first.AtomCount;
            Table = AtomCount == 0 ? TableLayout.Unnamed(first.Width) : null;
        }
        else if (sameLength && areTables && _arrays.Sum(entry => (long)entry.Array.Width) <= Limits.Features)
        {
            TakeAsColumns();
        }
        else
        {
            string shapes = Wording.List(_arrays.Select(entry => $"{entry.Name} ({string.Join(", ", entry.Array.Shape)})"));
            throw new InputException(
                $"{Path}: its arrays are neither numbered runs of one width nor columns of one length: "
                    + $"{Wording.OneLine(shapes)}. Save the one to use with numpy.save."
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
        _row++;
        while (_row == _arrays[_run].Array.Rows)
        {
            if (_sideBySide is not null || _run + 1 == _arrays.Count)
            {
                return false;
            }

            _run++;
            _row = 0;
        }

        RunLabel = Table?.RunColumn is { } column ? Value(column) : _run;
        Time = Table?.Clock is { } clock ? Value(clock.Column) * (clock.PsPerUnit ?? 1) : double.NaN;
        return true;
    }

    [GeneratedRegex(@"^(arr|run|traj|trajectory|rep|replica|walker)[_-]?[0-9]+$", RegexOptions.IgnoreCase)]
    private static partial Regex RunName();

    private void TakeAsColumns()
    {
        List<(NpyArray Array, int Column)> columns = [];
        List<string> names = [];
        foreach ((string name, _, NpyArray array) in _arrays)
        {
            for (int column = 0; column < array.Width; column++)
            {
                columns.Add((array, column));
                names.Add(array.Shape.Length == 1 ? name : $"{name}.{column}");
            }
        }

        _sideBySide = [.. columns];
        Table = TableLayout.Named(names);
        UseClockOf(Table);
        HasSinglePrecisionTime = Table.Clock is { } clock && _sideBySide[clock.Column].Array.IsSinglePrecision;
    }

    private void OpenArray(ZipArchiveEntry entry)
    {
        if (entry.Length < 0 || entry.Length > BestCompression * _stream.Length)
        {
            throw new InvalidDataException();
        }

        string name = entry.FullName[..^".npy".Length];
        string place = $"{Path}, array {Wording.Quote(name)}";
        var file = new BinaryFile(place, entry.Length, entry.Open);
        var array = new NpyArray(file, place);
        _arrays.Add((name, file, array));
        if (array.WholeRows < array.Rows)
        {
            throw new InputException($"{place}: it holds fewer frames than its header says; the file is damaged.");
        }
    }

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
            var archive = new ZipArchive(_stream);
            foreach (ZipArchiveEntry entry in archive.Entries.Where(entry => entry.FullName.EndsWith(".npy", StringComparison.Ordinal)))
            {
                OpenArray(entry);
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
