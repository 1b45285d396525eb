using System.Text.RegularExpressions;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>XYZ, in Å: the atom count, a comment, and a line for each atom. In extended XYZ the comment gives the cell and the columns, and in i-PI's the cell and the units.</summary>
internal sealed partial class XyzReader(string path) : TextFrameReader(path)
{
    private Dictionary<string, string> _keys = [];
    private string _comment = "";

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        int first = ColumnOf("pos") ?? 1;
        Match iPi = IPiComment().Match(_comment);
        double nm = iPi.Success ? NmPer(iPi.Groups["positions"].Value) : Units.NmPerAngstrom;
        for (int i = 0; i < items.Length; i++)
        {
            for (int axis = 0; axis < 3; axis++)
            {
                values[(3 * i) + axis] = nm * AtomNumber(items[i], AtomCell(items[i], first + axis));
            }
        }

        if (iPi.Success)
        {
            Span<Vec3> cell = Frame.AsVectors(iPi.Groups["number"].Captures.Select(number => Number(number.Value)).ToArray());
            return CellOf(NmPer(iPi.Groups["cell"].Value) * cell[0], cell[1]);
        }

        if (!_keys.TryGetValue("Lattice", out string? lattice))
        {
            return null;
        }

        double[] numbers =
        [
            .. Words(lattice).Select(word => Cells.TryNumber(word, out double value) ? Units.NmPerAngstrom * value : double.NaN),
        ];
        string[] periodic = Words(_keys.GetValueOrDefault("pbc", "T T T"));
        Vec3 Row(int row) => periodic[row] is ['F' or 'f' or '0', ..] ? default : Frame.AsVectors(numbers)[row];
        return numbers.Length == 9 && periodic.Length == 3
            ? CellOf((Row(0), Row(1), Row(2)))
            : throw Error("Lattice must hold nine numbers, and pbc three flags.");
    }

    /// <summary>The name is usually a symbol, but programs also write atom names, or LAMMPS's type numbers.</summary>
    protected override AtomRecord Describe(int atom)
    {
        string name = AtomCell(atom, ColumnOf("species") ?? 0).ToString();
        return new AtomRecord(name, "UNK", 1)
        {
            Element =
                name.Length == 2 && char.IsUpper(name[1]) && "HCNOS".Contains(name[0]) && name is not ("CL" or "NA" or "NI") ? "" : name,
        };
    }

    protected override bool ReadFrame()
    {
        if (!File.MoveToText())
        {
            return false;
        }

        string count = File.Line.ToString();
        if (!File.MoveNext())
        {
            return StopAtCutOff();
        }

        // Other programs' "time" keys have no agreed unit, but still show restarts and gaps. CP2K's is in fs.
        _comment = File.Line.ToString();
        _keys = Key()
            .Matches(_comment)
            .DistinctBy(match => match.Groups[1].Value, StringComparer.OrdinalIgnoreCase)
            .ToDictionary(match => match.Groups[1].Value, match => match.Groups[2].Value, StringComparer.OrdinalIgnoreCase);
        bool fromCp2k = _keys.ContainsKey("i") && _keys.ContainsKey("time") && _keys.ContainsKey("E");
        (Time, TimeIsInPs) = (
            Cells.TryNumber(_keys.GetValueOrDefault("time"), out double time) ? time * (fromCp2k ? 1e-3 : 1) : double.NaN,
            fromCp2k
        );
        if (AtomCount == 0 && Words(_comment) is { Length: 3 or 9 } words && Array.TrueForAll(words, word => Cells.TryNumber(word, out _)))
        {
            Warnings.Add(
                $"{Path} is taken as Å with no cell, but its comment looks like the box of PLUMED's DUMPATOMS, which writes nm. If so, dump to .gro or .xtc."
            );
        }

        return (ReadAtomLines(count, linesBack: 1) && !LastAtomLineLooksCut()) || StopAtCutOff();
    }

    private static string[] Words(string text) => text.Split([' ', '\t', ',', '[', ']'], StringSplitOptions.RemoveEmptyEntries);

    [GeneratedRegex("""\b(?<1>\w+)\s*=\s*(?:"(?<2>[^"]*)"|'(?<2>[^']*)'|(?<2>\[[^=]*\])|(?<2>[^\s,]+))""")]
    private static partial Regex Key();

    [GeneratedRegex(@"CELL\(abcABC\):(\s+(?<number>\S+)){6}.*\w\{(?<positions>\w+)\}\s+cell\{(?<cell>\w+)\}")]
    private static partial Regex IPiComment();

    private double NmPer(string unit) =>
        unit switch
        {
            "angstrom" => Units.NmPerAngstrom,
            "atomic_unit" => Units.NmPerBohr,
            "nanometer" => 1,
            _ => throw Error($"the unit {Wording.Quote(unit)} is not known. Have i-PI write angstrom."),
        };

    /// <summary>Where a property starts, from name:type:count triples.</summary>
    private int? ColumnOf(string property)
    {
        int column = 0;
        foreach (string[] triple in _keys.GetValueOrDefault("Properties", "").Split(':', StringSplitOptions.RemoveEmptyEntries).Chunk(3))
        {
            if (triple[0] == property)
            {
                return column;
            }

            column +=
                triple is [_, _, var text] && Cells.TryInteger(text, out int count) && count is > 0 and < 1000
                    ? count
                    : throw Error("Properties is not a list of name:type:count.");
        }

        return column == 0 || property != "pos" ? null : throw Error("Properties names no pos.");
    }
}
