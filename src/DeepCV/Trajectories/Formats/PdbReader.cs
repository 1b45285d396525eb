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
    private readonly List<string> _connections = [];
    private UnitCell? _cell;

    /// <summary>Some programs write each CRYST1 after its model. The first frame shows that.</summary>
    private bool? _cellsFollow;

    /// <summary>Whether the file is at a line of the next frame.</summary>
    private bool _isAhead;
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

        return IfReal(_cell);
    }

    protected override bool ReadFrame()
    {
        HashSet<string> located = [];
        bool started = false;
        _chainEnds.Clear();
        while (_isAhead || File.MoveNext())
        {
            _isAhead = false;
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
            else if (line.StartsWith("CRYST1"))
            {
                _cellsFollow ??= false;
                ReadCell();
            }
            else if (line.StartsWith("CONECT"))
            {
                KeepConnection();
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
                ReadTrailer();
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
            Segment = segment.ToString(),
            Block = chainsBefore,
            Element = Columns(line, 76, 2).ToString(),
        };
    }

    /// <summary>A serial number that several atoms have, as past 99,999, names none of them.</summary>
    protected override List<AtomPair> Bonds()
    {
        const int SerialWidth = 5;
        const int MostPartners = 4;
        ILookup<string, int> atoms = Enumerable
            .Range(0, _connections.Count > 0 ? AtomCount : 0)
            .ToLookup(atom => Columns(AtomLine(atom), 6, SerialWidth).ToString());
        int AtomAt(string line, int field) =>
            atoms[Columns(line, 6 + (field * SerialWidth), SerialWidth).ToString()].ToArray() is [var only] ? only : -1;
        return
        [
            .. from line in _connections
            from field in Enumerable.Range(1, MostPartners)
            let bond = new AtomPair(AtomAt(line, 0), AtomAt(line, field))
            where bond.A >= 0 && bond.B >= 0
            select bond,
        ];
    }

    private void KeepConnection()
    {
        if (AtomCount == 0 && File.LineIsEnded)
        {
            _connections.Add(File.Line.ToString());
        }
    }

    private void ReadCell()
    {
        ReadOnlySpan<char> line = File.Line;
        if (File.LineIsEnded)
        {
            var lengths = new Vec3(Number(Columns(line, 6, 9)), Number(Columns(line, 15, 9)), Number(Columns(line, 24, 9)));
            var degrees = new Vec3(Number(Columns(line, 33, 7)), Number(Columns(line, 40, 7)), Number(Columns(line, 47, 7)));
            IsOfCrystal = Columns(line, 55, 11) is not ("" or "P 1" or "P1");
            _cell = CellOf(Units.NmPerAngstrom * lengths, degrees);
        }
    }

    /// <summary>The records after a frame's end that still belong to it.</summary>
    private void ReadTrailer()
    {
        while (!File.Line.StartsWith("MODEL") && File.MoveToText())
        {
            if (File.Line.StartsWith("CRYST1") && _cellsFollow != false)
            {
                _cellsFollow = true;
                ReadCell();
            }
            else if (File.Line.StartsWith("CONECT"))
            {
                KeepConnection();
            }
            else if (Columns(File.Line, 0, 6) is not ("END" or "MASTER"))
            {
                _isAhead = true;
                break;
            }
        }

        _cellsFollow ??= false;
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
