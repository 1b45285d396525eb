using System.Globalization;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>PDB, in Å, with one frame for each MODEL or END. Of an atom's alternate locations the first is read.</summary>
internal sealed class PdbReader(string path) : TextFrameReader(path)
{
    private const int CoordinatesStart = 30;
    private const int CoordinateWidth = 8;
    private const int CoordinatesEnd = CoordinatesStart + (3 * CoordinateWidth);

    /// <summary>The largest residue number that four decimal digits hold.</summary>
    private const int LastDecimal = 9999;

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
                ReadOnlySpan<char> field = AtomLine(items[i]).Slice(CoordinatesStart + (CoordinateWidth * axis), CoordinateWidth);
                values[(3 * i) + axis] = Units.NmPerAngstrom * AtomNumber(items[i], field);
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

                // An atom with alternate locations is known by its name, chain and residue.
                bool hasOneLocation = line[16] == ' ';
                if (hasOneLocation || located.Add($"{line[12..16]}{line[21..27]}"))
                {
                    KeepAtomLine();
                }
            }
            else if (line.StartsWith("CRYST1") && File.LineIsEnded)
            {
                var lengths = new Vec3(Number(Columns(line, 6, 9)), Number(Columns(line, 15, 9)), Number(Columns(line, 24, 9)));
                var degrees = new Vec3(Number(Columns(line, 33, 7)), Number(Columns(line, 40, 7)), Number(Columns(line, 47, 7)));
                _cell = CellOf(Units.NmPerAngstrom * lengths, degrees);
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

        // The last frame needs no END.
        if (AtomLineCount >= Math.Max(1, AtomCount))
        {
            return true;
        }

        return (started || AtomLineCount > 0) && StopAtCutOff();
    }

    protected override AtomRecord Describe(int atom)
    {
        ReadOnlySpan<char> line = AtomLine(atom);
        ReadOnlySpan<char> number = Columns(line, 22, 4);
        ReadOnlySpan<char> segment = Columns(line, 72, 4);
        _lastResidue = ResidueNumber(number) ?? throw AtomError(atom, $"{Wording.Quote(number)} is not a residue number.");
        int found = _chainEnds.BinarySearch(atom);
        int chainsBefore = found < 0 ? ~found : found + 1;
        return new AtomRecord(Name: Columns(line, 12, 4).ToString(), ResidueName: Columns(line, 17, 4).ToString(), _lastResidue)
        {
            Insertion = Columns(line, 26, 1).ToString(),
            Chain = (line[21] == ' ' ? segment : line[21..22]).ToString(),
            Segment = $"{chainsBefore} {segment}",
            Element = Columns(line, 76, 2).ToString(),
        };
    }

    /// <summary>A000 follows 9999, and a000 follows ZZZZ.</summary>
    private static int? Hybrid36(ReadOnlySpan<char> field)
    {
        const int NumbersPerLetter = 36 * 36 * 36;
        const int A000 = 10 * NumbersPerLetter;
        int number = 0;
        foreach (char digit in field)
        {
            if (!char.IsAsciiLetterOrDigit(digit))
            {
                return null;
            }

            int value = char.IsAsciiDigit(digit) ? digit - '0' : char.ToUpperInvariant(digit) - 'A' + 10;
            number = (36 * number) + value;
        }

        int upperCaseBefore = char.IsAsciiLetterLower(field[0]) ? 26 * NumbersPerLetter : 0;
        return LastDecimal + 1 + upperCaseBefore + number - A000;
    }

    /// <summary>Past 9999, VMD goes on in hexadecimal, and other programs in hybrid-36.</summary>
    private int? ResidueNumber(ReadOnlySpan<char> field)
    {
        if (_lastResidue >= LastDecimal && int.TryParse(field, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out int hex))
        {
            bool goesOn = hex - _lastResidue is 0 or 1;
            if (goesOn && hex > LastDecimal)
            {
                return hex;
            }
        }

        if (field is "" or "****")
        {
            return 0;
        }

        return Cells.TryInteger(field, out int number) ? number : Hybrid36(field);
    }
}
