using System.Text.RegularExpressions;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>
/// XYZ, in Å: the atom count, a comment, and a line for each atom.
/// In extended XYZ the comment gives the cell and the columns, and in i-PI's the cell and the units.
/// </summary>
internal sealed partial class XyzReader(string path) : TextFrameReader(path)
{
    /// <summary>No property of an atom takes more columns, so a larger count is damage.</summary>
    private const int WidestProperty = 999;

    private readonly Dictionary<string, string> _keys = new(StringComparer.OrdinalIgnoreCase);
    private string _comment = "";

    protected override bool MayHaveReducedUnits => true;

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

        return iPi.Success ? IPiCell(iPi) : LatticeCell();
    }

    /// <summary>The name is usually a symbol, but programs also write atom names, or LAMMPS's type numbers.</summary>
    protected override AtomRecord Describe(int atom)
    {
        string name = AtomCell(atom, ColumnOf("species") ?? 0).ToString();

        // CA and HG are more likely atoms of a protein than metals in capitals.
        bool isAtomName = name is ['H' or 'C' or 'N' or 'O' or 'S', var second] and not ("CL" or "NA" or "NI") && char.IsUpper(second);
        return new AtomRecord(name, Topology.NoResidue, 1) { Element = isAtomName ? "" : name };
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
        _keys.Clear();
        foreach (Match entry in Key().Matches(_comment))
        {
            _keys.TryAdd(entry.Groups[1].Value, entry.Groups[2].Value);
        }

        bool fromCp2k = _keys.ContainsKey("i") && _keys.ContainsKey("time") && _keys.ContainsKey("E");
        double time = Cells.TryNumber(_keys.GetValueOrDefault("time"), out double given) ? given : double.NaN;
        Time = fromCp2k ? time * Units.PsPerFs : time;
        TimeIsInPs = fromCp2k;
        if (AtomCount == 0 && LooksLikeBox(_comment))
        {
            Warnings.Add(
                $"{Path} is taken as Å with no cell, but its comment looks like the box of PLUMED's DUMPATOMS, which writes nm. "
                    + "If so, dump to .gro or .xtc."
            );
        }

        return (ReadAtomLines(count, linesBack: 1) && !LastAtomLineLooksCut()) || StopAtCutOff();
    }

    private static string[] Words(string text) => text.Split([' ', '\t', ',', '[', ']'], StringSplitOptions.RemoveEmptyEntries);

    private static bool LooksLikeBox(string comment) =>
        Words(comment) is { Length: 3 or 9 } words && Array.TrueForAll(words, word => Cells.TryNumber(word, out _));

    [GeneratedRegex("""\b(?<1>\w+)\s*=\s*(?:"(?<2>[^"]*)"|'(?<2>[^']*)'|(?<2>\[[^=]*\])|(?<2>[^\s,]+))""")]
    private static partial Regex Key();

    [GeneratedRegex(@"CELL\(abcABC\):(\s+(?<number>\S+)){6}.*\w\{(?<positions>\w+)\}\s+cell\{(?<cell>\w+)\}")]
    private static partial Regex IPiComment();

    /// <summary>Three lengths, then three angles.</summary>
    private UnitCell? IPiCell(Match comment)
    {
        double[] numbers = [.. comment.Groups["number"].Captures.Select(number => Number(number.Value))];
        Span<Vec3> triples = Frame.AsVectors(numbers);
        return CellOf(NmPer(comment.Groups["cell"].Value) * triples[0], triples[1]);
    }

    private UnitCell? LatticeCell()
    {
        if (!_keys.TryGetValue("Lattice", out string? lattice))
        {
            return null;
        }

        static double Nm(string word) => Cells.TryNumber(word, out double value) ? Units.NmPerAngstrom * value : double.NaN;
        double[] numbers = Array.ConvertAll(Words(lattice), Nm);
        string[] periodic = Words(_keys.GetValueOrDefault("pbc", "T T T"));
        if (numbers.Length != 9 || periodic.Length != 3)
        {
            throw Error("Lattice must hold nine numbers, and pbc three flags.");
        }

        Vec3 Row(int row) => periodic[row] is ['F' or 'f' or '0', ..] ? default : Frame.AsVectors(numbers)[row];
        return CellOf((Row(0), Row(1), Row(2)));
    }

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

            if (triple is not [_, _, var text] || !Cells.TryInteger(text, out int count) || count is < 1 or > WidestProperty)
            {
                throw Error("Properties is not a list of name:type:count.");
            }

            column += count;
        }

        return column == 0 || property != "pos" ? null : throw Error("Properties names no pos.");
    }
}
