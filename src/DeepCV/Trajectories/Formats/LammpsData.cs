using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>LAMMPS's data file, in Å, with its atoms in the order of their IDs. Each molecule is a residue.</summary>
internal sealed class LammpsData
{
    /// <summary>In daltons. Force fields round an element's mass differently, but by less than this.</summary>
    private const double MassTolerance = 0.01;

    private readonly TextFile _file;
    private readonly Dictionary<string, double[]> _header = [];
    private readonly Dictionary<string, double> _masses = [];
    private readonly SortedDictionary<int, (int Molecule, string Type, Vec3 Position)> _atoms = [];
    private readonly List<(int A, int B)> _bonds = [];

    private LammpsData(TextFile file) => _file = file;

    /// <summary>Whether one of the lines after the title counts the atoms.</summary>
    public static bool Starts(IEnumerable<string> lines) =>
        lines.Any(line => Words(line) is [var count, "atoms"] && Cells.TryInteger(count, out _));

    public static Snapshot Read(string path)
    {
        using var file = new TextFile(path);
        return new LammpsData(file).ReadAll();
    }

    private static string[] Words(ReadOnlySpan<char> line) =>
        Cells.Split((line.IndexOf('#') is >= 0 and var remark ? line[..remark] : line).ToString());

    private Snapshot ReadAll()
    {
        (string section, string style) = ("", "");
        _file.MoveNext();
        while (_file.MoveNext())
        {
            string[] words = Words(_file.Line);
            if (words is [[>= 'A' and <= 'Z', ..], ..] && !Cells.TryNumber(words[^1], out _))
            {
                (section, style) = (
                    string.Join(' ', words),
                    _file.Line.IndexOf('#') is >= 0 and var at ? Words(_file.Line[(at + 1)..]).FirstOrDefault("") : ""
                );
            }
            else if (words.Length > 0 && (_file.LineIsEnded || section is not ("Atoms" or "Bonds")))
            {
                Add(section, style, words);
            }
        }

        // A last line without its ending may have lost digits, so it was left out above.
        foreach ((string what, int found) in new[] { ("atoms", _atoms.Count), ("bonds", _bonds.Count) })
        {
            double promised = _header.GetValueOrDefault(what)?[0] ?? 0;
            if (found != promised || _atoms.Count == 0)
            {
                throw new InputException(
                    $"{_file.Path} is cut off or damaged: it lists {found:N0} {what}, and its header says {promised:N0}."
                );
            }
        }

        return Snapshot();
    }

    private void Add(string section, string style, string[] words)
    {
        switch (section)
        {
            case "":
                string[] numbers = [.. words.TakeWhile(word => Cells.TryNumber(word, out _))];
                _header[string.Join(' ', words.Skip(numbers.Length))] = [.. numbers.Select(Number), 0, 0, 0];
                break;
            case "Masses" when words.Length > 1:
                _masses[words[0]] = Number(words[1]);
                break;
            case "Bonds":
                _bonds.Add(words.Length == 4 ? (Integer(words[2]), Integer(words[3])) : throw _file.Error("a bond needs four values."));
                break;
            case "Atoms":
                (bool hasMolecule, int x) = ColumnsOf(style, words);
                var atom = (
                    hasMolecule ? Integer(words[1]) : 1,
                    words[hasMolecule ? 2 : 1],
                    new Vec3(Number(words[x]), Number(words[x + 1]), Number(words[x + 2]))
                );
                if (!_atoms.TryAdd(Integer(words[0]), atom))
                {
                    throw _file.Error($"two atoms have the ID {words[0]}.");
                }

                break;
        }
    }

    /// <summary>Without the style's name, the count of values tells it. Three flags of the image may follow.</summary>
    private (bool HasMolecule, int X) ColumnsOf(string style, string[] words)
    {
        // A remark that is no style's name is just a remark.
        string named = style.All(char.IsAsciiLetterLower) ? style : "";
        (bool, int X) columns = (named, words.Length) switch
        {
            ("atomic", _) or ("", 5 or 8) => (false, 2),
            ("charge" or "dipole", _) => (false, 3),
            ("", 6 or 9) when !Cells.TryInteger(words[2], out _) => (false, 3),
            ("bond" or "angle" or "molecular", _) or ("", 6 or 9) => (true, 3),
            ("sphere" or "ellipsoid", _) => (false, 4),
            ("full", _) or ("", 7 or 10) => (true, 4),
            _ => throw _file.Error(
                "the atom style is unknown. Name atomic, charge, molecular or full in the section's heading, as in 'Atoms # full'."
            ),
        };
        return words.Length >= columns.X + 3
            ? columns
            : throw _file.Error($"the atom has {Wording.Count(words.Length, "value")}, and needs {columns.X + 3}.");
    }

    private Snapshot Snapshot()
    {
        double Length(string axis) => _header.GetValueOrDefault($"{axis}lo {axis}hi") is [var low, var high, ..] ? high - low : 0;
        Vec3 Vector(string key, Vec3 otherwise) =>
            Units.NmPerAngstrom * (_header.GetValueOrDefault(key) is [var x, var y, var z, ..] ? new Vec3(x, y, z) : otherwise);
        Vec3 tilt = _header.GetValueOrDefault("xy xz yz") is [var xy, var xz, var yz, ..] ? new Vec3(xy, xz, yz) : default;
        Dictionary<int, int> places = _atoms.Keys.Index().ToDictionary(atom => atom.Item, atom => atom.Index);
        int PlaceOf(int id) =>
            places.TryGetValue(id, out int place)
                ? place
                : throw new InputException($"{_file.Path}: a bond names the atom {id}, which is not listed.");

        // A mass of 1 is more likely a reduced unit than a hydrogen.
        Dictionary<string, string> elements = _masses.ToDictionary(
            type => type.Key,
            type => type.Value == 1 ? "" : Elements.WithMass(type.Value, MassTolerance)
        );
        AtomRecord Describe((int Molecule, string Type, Vec3) atom) =>
            new(atom.Type, Topology.NoResidue, atom.Molecule)
            {
                Mass = _masses.TryGetValue(atom.Type, out double mass) ? mass : null,
                Element = elements.GetValueOrDefault(atom.Type, ""),
            };
        return new Snapshot(
            [.. _atoms.Values.Select(atom => Units.NmPerAngstrom * atom.Position)],
            (
                Vector("avec", new Vec3(Length("x"), 0, 0)),
                Vector("bvec", new Vec3(tilt.X, Length("y"), 0)),
                Vector("cvec", new Vec3(tilt.Y, tilt.Z, Length("z")))
            )
        )
        {
            MayBeReduced = true,
            Topology = new Topology(_file.Path, [.. _atoms.Values.Select(Describe)])
            {
                Bonds = [.. _bonds.Select(bond => new AtomPair(PlaceOf(bond.A), PlaceOf(bond.B)))],
                ListsAllBonds = _bonds.Count > 0,
            },
        };
    }

    private double Number(string word) =>
        Cells.TryNumber(word, out double value) ? value : throw _file.Error($"{Wording.Quote(word)} is not a number.");

    private int Integer(string word) =>
        Cells.TryInteger(word, out int value) ? value : throw _file.Error($"{Wording.Quote(word)} is not a whole number.");
}
