using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>AMBER's text restart: a title, the atom count and time, and then positions, velocities and cell in fields of 12, in Å.</summary>
internal static class AmberRestart
{
    private const int FieldWidth = 12;

    public static Snapshot Read(string path)
    {
        using var file = new TextFile(path);
        string[] counts = file.MoveNext() && file.MoveNext() ? Cells.Split(file.Line.ToString()) : [];
        if (counts is [] || !Cells.TryInteger(counts[0], out int atoms) || atoms is < 1 or > Limits.Atoms)
        {
            throw file.Error($"an atom count from 1 to {Limits.Atoms:N0} is missing. Is this an AMBER restart file?");
        }

        List<double> numbers = [];
        while (file.MoveToText())
        {
            AddFields(file, file.Line.TrimEnd(), FieldWidth, numbers);
        }

        Vec3 At(int vector) => new(numbers[3 * vector], numbers[(3 * vector) + 1], numbers[(3 * vector) + 2]);
        long beyond = numbers.Count - (3L * atoms);

        // Two atoms have as many velocities as a cell has numbers, but no velocity is as large as an angle.
        bool hasVelocities = beyond >= 3L * atoms && !(atoms == 2 && beyond == 6 && numbers[^1] >= 30);
        long ofCell = beyond - (hasVelocities ? 3L * atoms : 0);
        if (ofCell is not (0 or 3 or 6))
        {
            throw file.Error($"the file is cut off or damaged: {numbers.Count:N0} numbers do not fit {Wording.Count(atoms, "atom")}.");
        }

        int cell = (numbers.Count - (int)ofCell) / 3;
        return new Snapshot(
            [.. Enumerable.Range(0, atoms).Select(atom => Units.NmPerAngstrom * At(atom))],
            ofCell == 0 ? default : UnitCell.VectorsOf(Units.NmPerAngstrom * At(cell), ofCell == 6 ? At(cell + 1) : new Vec3(90, 90, 90))
        )
        {
            Time = counts is [_, var text, ..] && Cells.TryNumber(text, out double time) ? time : double.NaN,
        };
    }

    /// <summary>Fortran's fields may touch, so they are told apart by their width.</summary>
    public static void AddFields(TextFile file, ReadOnlySpan<char> line, int width, List<double> numbers)
    {
        if (line.Length % width != 0)
        {
            throw file.Error($"the line is cut off or damaged: its {line.Length} characters are no whole number of fields of {width}.");
        }

        for (; !line.IsEmpty; line = line[width..])
        {
            numbers.Add(
                Cells.TryNumber(line[..width], out double value)
                    ? value
                    : throw file.Error($"{Wording.Quote(line[..width].Trim())} is not a number.")
            );
        }
    }
}
