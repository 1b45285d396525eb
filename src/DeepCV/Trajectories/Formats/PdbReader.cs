using System.Globalization;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>PDB, in Å, with one frame for each MODEL or END. Of an atom's alternate locations the first is read.</summary>
internal sealed class PdbReader(string path) : TextFrameReader(path)
{
    private const int CoordinatesEnd = 54;

    /// <summary>For each TER record, the number of atoms before it.</summary>
    private readonly List<int> _chainEnds = [];
    private UnitCell? _cell;
    private int _lastResidue;

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        for (int i = 0; i < items.Length; i++)
        {
            for (int axis = 0; axis < 3; axis++)
            {
                values[(3 * i) + axis] = Units.NmPerAngstrom * AtomNumber(items[i], AtomLine(items[i]).Slice(30 + (8 * axis), 8));
            }
        }

        return _cell;
    }

    protected override bool ReadFrame()
    {
        HashSet<string> located = [];
        bool started = false;
        _chainEnds.Clear();
        while (File.MoveNext())
        {
            ReadOnlySpan<char> line = File.Line;
            started |= Columns(line, 0, 6) is "MODEL" or "CRYST1";
            if (line.StartsWith("ATOM") || line.StartsWith("HETATM"))
            {
                if (line.Length < CoordinatesEnd)
                {
                    InputException tooShort = File.Error("the atom record ends before its coordinates do.");
                    return File.MoveNext() ? throw tooShort : StopAtCutOff();
                }

                if (line[16] == ' ' || located.Add($"{line[12..16]}{line[21..27]}"))
                {
                    KeepAtomLine();
                }
            }
            else if (line.StartsWith("CRYST1") && File.LineIsEnded)
            {
                _cell = CellOf(
                    Units.NmPerAngstrom * new Vec3(Number(Columns(line, 6, 9)), Number(Columns(line, 15, 9)), Number(Columns(line, 24, 9))),
                    new Vec3(Number(Columns(line, 33, 7)), Number(Columns(line, 40, 7)), Number(Columns(line, 47, 7)))
                );
            }
            else if (line.StartsWith("TER") && _chainEnds.LastOrDefault() < AtomLineCount)
            {
                _chainEnds.Add(AtomLineCount);
            }
            else if (line.StartsWith("TITLE"))
            {
                Time = TitleTime(line);
            }
            else if (AtomLineCount > 0 && Columns(line, 0, 6) is "END" or "ENDMDL" or "MODEL")
            {
                return true;
            }
        }

        return AtomLineCount >= Math.Max(1, AtomCount) || ((started || AtomLineCount > 0) && StopAtCutOff());
    }

    /// <summary>Past 9999, VMD goes on in hexadecimal, and other programs in hybrid-36, whose first number is A000.</summary>
    private int? ResidueNumber(ReadOnlySpan<char> field)
    {
        if (
            _lastResidue >= 9999
            && int.TryParse(field, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out int hex)
            && hex > 9999
            && hex - _lastResidue is 0 or 1
        )
        {
            return hex;
        }

        if (Cells.TryInteger(field, out int number) || field is "" or "****")
        {
            return number;
        }

        foreach (char digit in field)
        {
            if (!char.IsAsciiLetterOrDigit(digit))
            {
                return null;
            }

            number = (36 * number) + (char.IsAsciiDigit(digit) ? digit - '0' : char.ToUpperInvariant(digit) - 'A' + 10);
        }

        const int Block = 36 * 36 * 36;
        return number + 10_000 - (10 * Block) + (char.IsAsciiLetterLower(field[0]) ? 26 * Block : 0);
    }

    protected override AtomRecord Describe(int atom)
    {
        ReadOnlySpan<char> line = AtomLine(atom);
        ReadOnlySpan<char> number = Columns(line, 22, 4);
        return new AtomRecord(
            Columns(line, 12, 4).ToString(),
            Columns(line, 17, 4).ToString(),
            _lastResidue = ResidueNumber(number) ?? throw AtomError(atom, $"{Wording.Quote(number)} is not a residue number.")
        )
        {
            Insertion = Columns(line, 26, 1).ToString(),
            Chain = (line[21] == ' ' ? Columns(line, 72, 4) : line[21..22]).ToString(),
            Segment = $"{(_chainEnds.BinarySearch(atom) is var at && at < 0 ? ~at : at + 1)} {Columns(line, 72, 4)}",
            Element = Columns(line, 76, 2).ToString(),
        };
    }
}
