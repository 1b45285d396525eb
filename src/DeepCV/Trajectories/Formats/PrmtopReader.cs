using System.Globalization;
using System.Text.RegularExpressions;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>AMBER topologies: %FLAG sections of fixed-width fields. Residues are numbered from 1, as AMBER does.</summary>
internal static partial class PrmtopReader
{
    private static readonly string[] Wanted =
    [
        "POINTERS",
        "BOX_DIMENSIONS",
        "ATOM_NAME",
        "MASS",
        "ATOMIC_NUMBER",
        "RESIDUE_LABEL",
        "RESIDUE_POINTER",
        "RESIDUE_CHAINID",
        "BONDS_INC_HYDROGEN",
        "BONDS_WITHOUT_HYDROGEN",
    ];

    public static Topology ReadTopology(string path)
    {
        Dictionary<string, List<string>> sections = ReadSections(path);
        InputException Damaged(string flag) =>
            new($"{path}: the section %FLAG {flag} is missing, cut off or damaged. Is this an AMBER topology?");
        List<string> Section(string flag, int count) =>
            sections.GetValueOrDefault(flag) is { } fields && fields.Count >= count ? fields : throw Damaged(flag);
        int Integer(string flag, int index) =>
            Cells.TryInteger(Section(flag, index + 1)[index], out int value) ? value : throw Damaged(flag);

        const int ResidueCountPointer = 11;
        int atomCount = Integer("POINTERS", 0);
        int residueCount = Integer("POINTERS", ResidueCountPointer);
        List<string> names = Section("ATOM_NAME", atomCount);
        List<string> masses = Section("MASS", atomCount);
        List<string> labels = Section("RESIDUE_LABEL", residueCount);
        List<AtomRecord> atoms = [];
        for (int residue = 0; residue < residueCount; residue++)
        {
            int end = residue + 1 < residueCount ? Integer("RESIDUE_POINTER", residue + 1) - 1 : atomCount;
            if (end <= atoms.Count || end > atomCount)
            {
                throw Damaged("RESIDUE_POINTER");
            }

            string chain = sections.GetValueOrDefault("RESIDUE_CHAINID")?.ElementAtOrDefault(residue) ?? "";
            for (int atom = atoms.Count; atom < end; atom++)
            {
                double mass = Cells.TryNumber(masses[atom], out double value) ? value : throw Damaged("MASS");
                string element = sections.ContainsKey("ATOMIC_NUMBER") ? Elements.Symbol(Integer("ATOMIC_NUMBER", atom)) : "";
                atoms.Add(
                    new AtomRecord(names[atom], labels[residue], residue + 1)
                    {
                        Mass = mass,
                        Element = element,
                        Chain = chain,
                    }
                );
            }
        }

        // A bond is three numbers: three times each atom's index, and its type.
        IEnumerable<AtomPair> Bonds(string flag, int countPointer)
        {
            int End(int field) => Integer(flag, field) / 3 is >= 0 and var atom && atom < atomCount ? atom : throw Damaged(flag);
            int count = sections.ContainsKey(flag) ? Math.Max(0, Integer("POINTERS", countPointer)) : 0;
            return Enumerable.Range(0, count).Select(bond => new AtomPair(End(3 * bond), End((3 * bond) + 1)));
        }

        List<AtomPair> bonds = [.. Bonds("BONDS_INC_HYDROGEN", countPointer: 2).Concat(Bonds("BONDS_WITHOUT_HYDROGEN", countPointer: 3))];
        return new Topology(path, atoms)
        {
            Bonds = bonds,
            CellDegrees =
                sections.GetValueOrDefault("BOX_DIMENSIONS") is [var beta, ..] && Cells.TryNumber(beta, out double degrees)
                    ? DegreesOf(degrees)
                    : null,
            ListsAllBonds = bonds.Count > 0 && sections.ContainsKey("BONDS_WITHOUT_HYDROGEN"),
        };
    }

    /// <summary>The file gives only β. That of a truncated octahedron, or of a rhombic dodecahedron, implies the other two.</summary>
    private static Vec3 DegreesOf(double beta) =>
        Math.Round(beta) switch
        {
            109 => new Vec3(beta, beta, beta),
            60 => new Vec3(60, 90, 60),
            _ => new Vec3(90, beta, 90),
        };

    [GeneratedRegex(@"^%FORMAT\s*\(\s*[0-9]*\(?[A-Za-z]([1-9][0-9]?)")]
    private static partial Regex FieldWidth();

    private static Dictionary<string, List<string>> ReadSections(string path)
    {
        using var file = new TextFile(path);
        Dictionary<string, List<string>> sections = [];
        List<string>? fields = null;
        int width = 0;
        while (file.MoveNext())
        {
            if (sections.Count == 0 && (file.Line.StartsWith("#include") || file.Line.TrimStart().StartsWith('[')))
            {
                throw new InputException(
                    $"{path} is a GROMACS topology, which is not read. Give `Topology` the run's .tpr, or the .gro or .pdb of the same system."
                );
            }

            if (file.Line.StartsWith("%FLAG"))
            {
                string flag = file.Line["%FLAG".Length..].Trim().ToString();
                width = 0;
                fields = Wanted.Contains(flag) ? [] : null;
                if (fields is not null)
                {
                    sections[flag] = fields;
                }
            }
            else if (file.Line.StartsWith('%'))
            {
                if (FieldWidth().Match(file.Line.ToString()) is { Success: true } format)
                {
                    width = int.Parse(format.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
                }
            }
            else if (fields is not null && file.LineIsEnded)
            {
                if (width == 0)
                {
                    throw file.Error("the section has no %FORMAT line.");
                }

                string line = file.Line.TrimEnd().ToString();
                fields.AddRange(line.Chunk(width).Select(field => new string(field).Trim()));
            }
        }

        return sections;
    }
}
