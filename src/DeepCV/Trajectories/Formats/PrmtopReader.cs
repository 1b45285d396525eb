using System.Globalization;
using System.Text.RegularExpressions;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>AMBER topologies: %FLAG sections of fixed-width fields. Residues are numbered from 1, as AMBER does.</summary>
internal static partial class PrmtopReader
{
    private static readonly string[] Wanted =
    [
        "POINTERS",
        "ATOM_NAME",
        "MASS",
        "ATOMIC_NUMBER",
        "RESIDUE_LABEL",
        "RESIDUE_POINTER",
        "RESIDUE_CHAINID",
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
        (int atomCount, int residueCount) = (Integer("POINTERS", 0), Integer("POINTERS", ResidueCountPointer));
        (List<string> names, List<string> masses, List<string> labels) = (
            Section("ATOM_NAME", atomCount),
            Section("MASS", atomCount),
            Section("RESIDUE_LABEL", residueCount)
        );
        List<AtomRecord> atoms = [];
        for (int residue = 0; residue < residueCount; residue++)
        {
            int end = residue + 1 < residueCount ? Integer("RESIDUE_POINTER", residue + 1) - 1 : atomCount;
            for (int atom = end > atoms.Count && end <= atomCount ? atoms.Count : throw Damaged("RESIDUE_POINTER"); atom < end; atom++)
            {
                atoms.Add(
                    new AtomRecord(names[atom], labels[residue], residue + 1)
                    {
                        Mass = Cells.TryNumber(masses[atom], out double mass) ? mass : throw Damaged("MASS"),
                        Element = sections.ContainsKey("ATOMIC_NUMBER") ? Elements.Symbol(Integer("ATOMIC_NUMBER", atom)) : "",
                        Chain = sections.GetValueOrDefault("RESIDUE_CHAINID")?.ElementAtOrDefault(residue) ?? "",
                    }
                );
            }
        }

        return new Topology(path, atoms);
    }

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
            if (file.Line.StartsWith("%FLAG"))
            {
                string flag = file.Line[5..].Trim().ToString();
                (fields, width) = (Wanted.Contains(flag) ? sections[flag] = [] : null, 0);
            }
            else if (file.Line.StartsWith('%'))
            {
                width = FieldWidth().Match(file.Line.ToString()) is { Success: true } match
                    ? int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture)
                    : width;
            }
            else if (fields is not null && file.LineIsEnded)
            {
                fields.AddRange(
                    file.Line.TrimEnd()
                        .ToString()
                        .Chunk(width > 0 ? width : throw file.Error("the section has no %FORMAT line."))
                        .Select(field => new string(field).Trim())
                );
            }
        }

        return sections;
    }
}
