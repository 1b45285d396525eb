using System.Globalization;
using System.Text;
using DeepCV.Geometry;

namespace DeepCV.Trajectories.Formats;

/// <summary>Writes frames of a trajectory as PDB, with every atom, so that they can be viewed or start a simulation.</summary>
internal static class PdbWriter
{
    /// <summary>The rows count the frames in use over all runs. Several become models of one file.</summary>
    public static string Write(TrajectorySet set, IReadOnlyList<int> rows, IReadOnlyDictionary<int, double>? bFactors = null)
    {
        Topology topology = set.Topology ?? Topology.Unnamed(set.First.Path, set.First.AtomCount);
        int[] atoms = [.. Enumerable.Range(0, topology.Atoms.Count)];
        var text = new StringBuilder();
        foreach ((int model, int row) in rows.Index())
        {
            FramePlace place = set.Locate([row]).Single();
            Frame frame = set.ReadFrame(place.File.Path, place.Frame, atoms);
            text.Append(CultureInfo.InvariantCulture, $"REMARK    Frame {place.Frame} of {Fit(Path.GetFileName(place.File.Path), 50)}\n");
            if (frame.Cell is { } cell)
            {
                (Vec3 lengths, Vec3 degrees) = (cell.Lengths / Units.NmPerAngstrom, cell.Degrees);
                text.Append(
                    CultureInfo.InvariantCulture,
                    $"CRYST1{lengths.X, 9:F3}{lengths.Y, 9:F3}{lengths.Z, 9:F3}{degrees.X, 7:F2}{degrees.Y, 7:F2}{degrees.Z, 7:F2} P 1           1\n"
                );
            }

            text.Append(CultureInfo.InvariantCulture, $"MODEL     {model + 1, 4}\n");
            foreach ((int index, Vec3 position) in Whole(frame, topology).Index())
            {
                (string name, string element, Residue residue, _) = topology.Atoms[index];
                text.Append(
                        CultureInfo.InvariantCulture,
                        $"ATOM  {(index + 1) % 100_000, 5} {Fit(name.Length < 4 && element.Length < 2 ? " " + name : name, 4), -4} {Fit(residue.Name, 4), -4}{Fit(residue.Chain, 1), 1}"
                    )
                    .Append(
                        CultureInfo.InvariantCulture,
                        $"{(residue.Number < -999 ? 0 : residue.Number % 10_000), 4}{Fit(residue.Insertion, 1), 1}   {Angstroms(position.X)}{Angstroms(position.Y)}{Angstroms(position.Z)}"
                    )
                    .Append(
                        CultureInfo.InvariantCulture,
                        $"  1.00{bFactors?.GetValueOrDefault(index) ?? 0, 6:F2}          {element.ToUpperInvariant(), 2}\n"
                    );
            }

            text.Append("ENDMDL\n");
        }

        return text.Append("END\n").ToString();
    }

    private static string Fit(string text, int width) =>
        string.Concat(text.Take(width).Select(c => char.IsAscii(c) && !char.IsControl(c) ? c : '_'));

    /// <summary>A large value gives up decimals to stay in its eight columns.</summary>
    private static string Angstroms(double nm) => (nm / Units.NmPerAngstrom).ToString("F3", CultureInfo.InvariantCulture).PadLeft(8)[..8];

    /// <summary>Within a residue, and along a polymer, each atom goes to its image nearest the one before.</summary>
    private static Vec3[] Whole(in Frame frame, Topology topology)
    {
        static bool IsPolymer(Residue residue) => ResidueNames.IsProtein(residue.Name) || ResidueNames.IsNucleic(residue.Name);
        Vec3[] places = frame.Positions.ToArray();
        for (int i = 1; i < places.Length && topology.ResidueCount > 1; i++)
        {
            (Residue before, Residue now) = (topology.Atoms[i - 1].Residue, topology.Atoms[i].Residue);
            places[i] =
                before.Index == now.Index || (IsPolymer(before) && IsPolymer(now)) ? places[i - 1] + frame.Separation(i - 1, i) : places[i];
        }

        return places;
    }
}
