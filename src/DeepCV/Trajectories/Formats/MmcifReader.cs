using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>PDBx/mmCIF, in Å, with a frame for each model and a line for each atom. Of alternate locations the first is read.</summary>
internal sealed class MmcifReader(string path) : TextFrameReader(path)
{
    private const string Site = "_atom_site.";
    private static readonly string[] CellKeys = ["length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma"];

    private readonly Dictionary<string, int> _columns = new(StringComparer.OrdinalIgnoreCase);
    private readonly double[] _cell = [0, 0, 0, 90, 90, 90];
    private bool _isAtRow;

    /// <summary>That kind of CIF spells its keys otherwise, and is left to Chemfiles.</summary>
    public static bool IsOfSmallMolecule(string path)
    {
        using var file = new TextFile(path);
        while (file.MoveNext() && !file.Line.TrimStart().StartsWith(Site))
        {
            if (file.Line.TrimStart().StartsWith("_atom_site_fract"))
            {
                return true;
            }
        }

        return false;
    }

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        for (int i = 0; i < items.Length; i++)
        {
            List<string> row = Tokens(AtomLine(items[i]));
            int atom = items[i];
            double At(string key) => Units.NmPerAngstrom * AtomNumber(atom, Value(row, key));
            Frame.AsVectors(values)[i] = new Vec3(At("Cartn_x"), At("Cartn_y"), At("Cartn_z"));
        }

        return CellOf(Units.NmPerAngstrom * new Vec3(_cell[0], _cell[1], _cell[2]), new Vec3(_cell[3], _cell[4], _cell[5]));
    }

    protected override bool ReadFrame()
    {
        if (_columns.Count == 0)
        {
            ReadToFirstRow();
        }

        string? model = null;
        HashSet<string> located = [];
        for (; _isAtRow; _isAtRow = File.MoveToText() && !EndsLoop(File.Line))
        {
            List<string> row = Tokens(File.Line);
            if (row.Count != _columns.Count || !File.LineIsEnded)
            {
                InputException damage = File.Error(
                    $"the atom has {Wording.Count(row.Count, "value")} on its line, and _atom_site lists {_columns.Count}."
                );
                if (File.LineIsEnded || row.Count != _columns.Count)
                {
                    _isAtRow = false;
                    return File.LineIsEnded ? throw damage : StopAtCutOff();
                }
            }

            if ((model ??= Value(row, "pdbx_PDB_model_num")) != Value(row, "pdbx_PDB_model_num"))
            {
                return true;
            }

            if (
                Value(row, "label_alt_id") == ""
                || located.Add(
                    $"{Either(row, "asym_id")} {Either(row, "seq_id")} {Value(row, "pdbx_PDB_ins_code")} {Either(row, "atom_id")}"
                )
            )
            {
                KeepAtomLine();
            }
        }

        return AtomLineCount > 0 && (AtomLineCount >= AtomCount || File.MoveNext() || StopAtCutOff());
    }

    protected override AtomRecord Describe(int atom)
    {
        List<string> row = Tokens(AtomLine(atom));
        string number = Either(row, "seq_id");
        int residue =
            number == "" ? 0
            : Cells.TryInteger(number, out int given) ? given
            : throw AtomError(atom, $"{Wording.Quote(number)} is not a residue number.");
        return new AtomRecord(Either(row, "atom_id"), Either(row, "comp_id"), residue)
        {
            Insertion = Value(row, "pdbx_PDB_ins_code"),
            Chain = Either(row, "asym_id"),
            Element = Value(row, "type_symbol"),
        };
    }

    private static bool EndsLoop(ReadOnlySpan<char> line) =>
        line.TrimStart() is var text && (text[0] is '#' or '_' || text.StartsWith("loop_") || text.StartsWith("data_"));

    /// <summary>A quote ends only before a blank, so O5' needs none.</summary>
    private static List<string> Tokens(ReadOnlySpan<char> line)
    {
        List<string> tokens = [];
        for (line = line.TrimStart(); !line.IsEmpty; line = line.TrimStart())
        {
            bool isQuoted = line[0] is '"' or '\'';
            int end = 1;
            while (end < line.Length && !(char.IsWhiteSpace(line[end]) && (!isQuoted || (end > 1 && line[end - 1] == line[0]))))
            {
                end++;
            }

            tokens.Add((isQuoted && end > 1 ? line[1..(end - 1)] : line[..end]).ToString());
            line = line[end..];
        }

        return tokens;
    }

    /// <summary>Empty where it is missing or unknown.</summary>
    private string Value(List<string> row, string key) =>
        _columns.TryGetValue(key, out int column) && row[column] is not ("." or "?") ? row[column] : "";

    /// <summary>The author's names and numbers are those of the PDB file and the paper.</summary>
    private string Either(List<string> row, string key) =>
        Value(row, $"auth_{key}") is { Length: > 0 } own ? own : Value(row, $"label_{key}");

    private void ReadToFirstRow()
    {
        while (!_isAtRow && File.MoveToText())
        {
            ReadOnlySpan<char> line = File.Line.Trim();
            if (line.StartsWith(Site))
            {
                _columns[line[Site.Length..].ToString()] = _columns.ContainsKey(line[Site.Length..].ToString())
                    ? throw File.Error("the key is listed twice.")
                    : _columns.Count;
            }
            else if (
                line.StartsWith("_cell.")
                && Tokens(line) is [var key, not ("?" or ".") and var value]
                && CellKeys.IndexOf(key["_cell.".Length..]) is >= 0 and var at
            )
            {
                _cell[at] = Number(value);
            }
            else if (line.StartsWith("_symmetry.space_group_name_H-M"))
            {
                IsOfCrystal = Tokens(line) is [_, not ("P 1" or "P1" or "?")];
            }
            else
            {
                _isAtRow = _columns.Count > 0;
            }
        }
    }
}
