using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>CHARMM and NAMD PSF topologies. Segments serve as chains.</summary>
internal static class PsfReader
{
    public static Topology ReadTopology(string path)
    {
        using var file = new TextFile(path);
        if (!file.MoveToText() || !file.Line.TrimStart().StartsWith("PSF"))
        {
            throw file.Error("not a PSF file.");
        }

        while (!file.Line.Contains("!NATOM", StringComparison.Ordinal))
        {
            if (!file.MoveNext())
            {
                throw file.Error("the file ends before its !NATOM section.");
            }
        }

        if (!Cells.TryInteger(file.Line[..file.Line.IndexOf('!')], out int count) || count is < 1 or > Limits.Atoms)
        {
            throw file.Error($"the atom count must be from 1 to {Limits.Atoms:N0}.");
        }

        List<AtomRecord> atoms = [];
        while (atoms.Count < count)
        {
            if (!file.MoveToText())
            {
                throw file.Error($"the file ends after {atoms.Count:N0} of its {Wording.Count(count, "atom")}.");
            }

            atoms.Add(Parse(file));
        }

        List<AtomPair> bonds = ReadBonds(file, count);
        return new Topology(path, atoms) { Bonds = bonds, ListsAllBonds = bonds.Count > 0 };
    }

    /// <summary>None if the file ends with its atoms.</summary>
    private static List<AtomPair> ReadBonds(TextFile file, int atoms)
    {
        if (!file.MoveToText() || !file.Line.Contains("!NBOND", StringComparison.Ordinal))
        {
            return [];
        }

        if (!Cells.TryInteger(file.Line[..file.Line.IndexOf('!')], out int count))
        {
            throw file.Error("the bond count is not a number.");
        }

        int Atom(string cell) =>
            Cells.TryInteger(cell, out int number) && number >= 1 && number <= atoms
                ? number - 1
                : throw file.Error($"{Wording.Quote(cell)} is not the number of an atom, and so cannot end a bond.");
        List<int> ends = [];
        while (ends.Count < 2L * count)
        {
            if (!file.MoveToText() || !file.LineIsEnded && ends.Count + Cells.Split(file.Line.ToString()).Length < 2L * count)
            {
                throw file.Error($"the file ends after {ends.Count / 2:N0} of its {Wording.Count(count, "bond")}.");
            }

            ends.AddRange(Cells.Split(file.Line.ToString()).Select(Atom));
        }

        return [.. ends.Chunk(2).Take(count).Select(bond => new AtomPair(bond[0], bond[1]))];
    }

    /// <summary>The atom's number comes first, and then its segment, which may be blank.</summary>
    private static AtomRecord Parse(TextFile file)
    {
        string[] cells = Cells.Split(file.Line.ToString());
        AtomRecord? atom = cells is [_, var segment, .. var rest] ? TryParse(segment, rest) ?? TryParse("", cells[1..]) : null;
        return atom ?? throw file.Error("this should be an atom: number, segment, residue number, residue, name, type, charge and mass.");
    }

    private static AtomRecord? TryParse(string segment, string[] cells)
    {
        if (cells is not [var number, var residue, var name, _, var charge, var mass, ..])
        {
            return null;
        }

        string digits = number is [.., var last] && char.IsAsciiLetter(last) ? number[..^1] : number;
        if (!Cells.TryInteger(digits, out int resid) || !Cells.TryNumber(charge, out _) || !Cells.TryNumber(mass, out double daltons))
        {
            return null;
        }

        return new AtomRecord(name, residue, resid)
        {
            Chain = segment,
            Segment = segment,
            Insertion = number[digits.Length..],
            Mass = daltons,
        };
    }
}
