using System.Globalization;
using System.Text;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>Writes frames of a trajectory as PDB, with every atom, so that they can be viewed or start a simulation.</summary>
internal static class PdbWriter
{
    /// <summary>The rows count the frames in use over all runs. Several become models of one file.</summary>
    /// <remarks>A joined file holds all those frames in their order, and is cited in place of their own.</remarks>
    public static string Write(
        TrajectorySet set,
        IReadOnlyList<int> rows,
        IReadOnlyDictionary<int, double>? bFactors = null,
        string? joinedFile = null
    )
    {
        var text = new StringBuilder();
        foreach ((int model, int row) in rows.Index())
        {
            FramePlace place = set.Locate([row]).Single();
            Topology topology = place.File.TopologyOrStandIn();
            Structure frame = place.File.ReadStructure(place.Frame);
            (long number, string file) = joinedFile is null ? (place.Frame, place.File.Path) : (row, joinedFile);
            text.Append(CultureInfo.InvariantCulture, $"REMARK    Frame {number} of {Fit(Path.GetFileName(file), 50)}\n");
            if (frame.Cell is { } cell)
            {
                AppendCell(text, cell);
            }

            text.Append(CultureInfo.InvariantCulture, $"MODEL     {model + 1, 4}\n");
            foreach ((int index, Vec3 position) in Whole(frame, Molecule.Of(topology)).Index())
            {
                AppendAtom(text, index, topology.Atoms[index], position, bFactors?.GetValueOrDefault(index) ?? 0);
            }

            text.Append("ENDMDL\n");
        }

        return text.Append("END\n").ToString();
    }

    private static void AppendCell(StringBuilder text, UnitCell cell)
    {
        Vec3 lengths = cell.Lengths / Units.NmPerAngstrom;
        Vec3 degrees = cell.Degrees;
        text.Append(CultureInfo.InvariantCulture, $"CRYST1{lengths.X, 9:F3}{lengths.Y, 9:F3}{lengths.Z, 9:F3}");
        text.Append(CultureInfo.InvariantCulture, $"{degrees.X, 7:F2}{degrees.Y, 7:F2}{degrees.Z, 7:F2} P 1           1\n");
    }

    private static void AppendAtom(StringBuilder text, int index, Atom atom, Vec3 position, double bFactor)
    {
        // Numbers wrap round to stay in their columns, and a one-letter element stands second in the name.
        Residue residue = atom.Residue;
        int serial = (index + 1) % 100_000;
        int residueNumber = residue.Number < -999 ? 0 : residue.Number % 10_000;
        string name = atom.Name.Length < 4 && atom.Element.Length < 2 ? " " + atom.Name : atom.Name;

        text.Append(CultureInfo.InvariantCulture, $"ATOM  {serial, 5} {Fit(name, 4), -4} {Fit(residue.Name, 4), -4}");
        text.Append(CultureInfo.InvariantCulture, $"{Fit(residue.Chain, 1), 1}{residueNumber, 4}{Fit(residue.Insertion, 1), 1}   ");
        text.Append(CultureInfo.InvariantCulture, $"{Angstroms(position.X)}{Angstroms(position.Y)}{Angstroms(position.Z)}");
        text.Append(CultureInfo.InvariantCulture, $"  1.00{bFactor, 6:F2}          {atom.Element.ToUpperInvariant(), 2}\n");
    }

    private static string Fit(string text, int width) =>
        string.Concat(text.Take(width).Select(c => char.IsAscii(c) && !char.IsControl(c) ? c : '_'));

    /// <summary>A large value gives up decimals to stay in its eight columns.</summary>
    private static string Angstroms(double nm) => (nm / Units.NmPerAngstrom).ToString("F3", CultureInfo.InvariantCulture).PadLeft(8)[..8];

    /// <summary>Each atom goes to its image nearest the one that it is bonded to.</summary>
    private static Vec3[] Whole(Structure structure, Molecule molecule)
    {
        Vec3[] places = [.. structure.Positions];
        var isPlaced = new bool[places.Length];
        var waiting = new Queue<int>();
        for (int first = 0; first < places.Length; first++)
        {
            if (molecule.MoleculeOf(first) == first)
            {
                isPlaced[first] = true;
                waiting.Enqueue(first);
            }
        }

        while (waiting.TryDequeue(out int atom))
        {
            foreach (int next in molecule.Bonds[atom].Concat(molecule.Ties[atom]).Where(next => !isPlaced[next]))
            {
                places[next] = places[atom] + structure.Separation(atom, next);
                isPlaced[next] = true;
                waiting.Enqueue(next);
            }
        }

        return places;
    }
}
