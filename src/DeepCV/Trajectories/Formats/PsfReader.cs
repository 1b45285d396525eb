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
            _ = file.MoveNext() ? 0 : throw file.Error("the file ends before its !NATOM section.");
        }

        int count =
            Cells.TryInteger(file.Line[..file.Line.IndexOf('!')], out int claimed) && claimed is > 0 and <= Limits.Atoms
                ? claimed
                : throw file.Error($"the atom count must be from 1 to {Limits.Atoms:N0}.");
        List<AtomRecord> atoms = [];
        while (atoms.Count < count)
        {
            atoms.Add(
                file.MoveToText()
                    ? Parse(file)
                    : throw file.Error($"the file ends after {atoms.Count:N0} of its {Wording.Count(count, "atom")}.")
            );
        }

        return new Topology(path, atoms);
    }

    /// <summary>Number, segment (which may be blank), residue number, residue, name, type, charge, mass.</summary>
    private static AtomRecord Parse(TextFile file)
    {
        string[] cells = Cells.Split(file.Line.ToString());
        foreach (int residue in (int[])[2, 1])
        {
            string number = cells.ElementAtOrDefault(residue) ?? "",
                digits = number is [.., var last] && char.IsAsciiLetter(last) ? number[..^1] : number;
            if (
                cells.Length >= residue + 6
                && Cells.TryInteger(digits, out int resid)
                && Cells.TryNumber(cells[residue + 4], out _)
                && Cells.TryNumber(cells[residue + 5], out double mass)
            )
            {
                return new AtomRecord(cells[residue + 2], cells[residue + 1], resid)
                {
                    Chain = residue == 2 ? cells[1] : "",
                    Insertion = number[digits.Length..],
                    Mass = mass,
                };
            }
        }

        throw file.Error("this should be an atom: number, segment, residue number, residue, name, type, charge and mass.");
    }
}
