using System.Runtime.InteropServices;
using DeepCV.Geometry;

namespace DeepCV.Trajectories;

/// <summary>
/// Recognises frames that were fitted to a reference. Their solute keeps its place, as a restrained one does too. What tells the two
/// apart is that the other atoms no longer fit the cell.
/// </summary>
internal static class SuperposedFrames
{
    /// <summary>A few frames show that a solute tumbles. A lone ion takes more to show where it goes.</summary>
    private const int FewFrames = 4;
    private const int ManyFrames = 100;

    /// <summary>The sample stays among so many, since a text file is slow to skip through.</summary>
    private const int Reach = 1000;

    /// <summary>
    /// In nm: how far the best fit to the first frame moves the solute's atoms. The fit's own atoms are unknown, so it is not zero.
    /// </summary>
    private const double Roughly = 0.3;
    private const double Closely = 0.03;

    /// <summary>Heavy atoms in a nm³. From this density on, a turned cell makes many of them overlap.</summary>
    private const double Dense = 10;

    /// <summary>In nm. No two heavy atoms come so near.</summary>
    private const double Overlap = 0.1;
    private const int FewestOverlaps = 3;

    /// <summary>A turned cube is up to 1.7 times as wide.</summary>
    private const double Wider = 1.15;

    /// <summary>What shows it, in words; null if nothing does.</summary>
    public static string? SignIn(ScannedFile file)
    {
        Topology topology = file.Topology!;
        int[] heavy = [.. Enumerable.Range(0, topology.Atoms.Count).Where(atom => topology.Atoms[atom].IsHeavy)];
        bool IsOfPolymer(int atom) =>
            topology.Atoms[atom].Residue.Name is var name && (ResidueNames.IsProtein(name) || ResidueNames.IsNucleic(name));
        int[] solute = heavy.Any(IsOfPolymer)
            ? [.. heavy.Where(IsOfPolymer)]
            : [.. heavy.Where(atom => topology.Atoms[atom].Residue.Index == 0)];
        if (file.Runs[0].Count < FewFrames || solute.Length < 3 || solute.Length == heavy.Length)
        {
            return null;
        }

        List<Structure> frames = Sample(file, solute, FewFrames);
        double moved = frames.Max(frame => MovedByFit(frame.Positions, frames[0].Positions));
        if (!(moved < Roughly) || frames[0].Cell is not { } cell)
        {
            return null;
        }

        return heavy.Length > Dense * cell.Volume ? Overlaps(Sample(file, heavy, 2)[^1])
            : moved < Closely ? Corners(Sample(file, heavy, ManyFrames), cell)
            : null;
    }

    private static List<Structure> Sample(ScannedFile file, int[] atoms, int count)
    {
        using FrameReader reader = file.OpenFrames();
        Run run = file.Runs[0];
        Structure At(long position)
        {
            var positions = new Vec3[atoms.Length];
            reader.MoveTo(run.FrameAt(position));
            return new Structure(positions, file.CellOf(reader.Read(atoms, MemoryMarshal.Cast<Vec3, double>(positions.AsSpan()))));
        }

        return [.. Enumerable.Range(0, count).Select(i => (Math.Min(run.Count, Reach) - 1) * i / (count - 1)).Distinct().Select(At)];
    }

    private static Vec3 Centre(Vec3[] positions) => 1.0 / positions.Length * positions.Aggregate((sum, position) => sum + position);

    private static double MovedByFit(Vec3[] positions, Vec3[] reference)
    {
        (Vec3 from, Vec3 to) = (Centre(positions), Centre(reference));
        var fit = new Superposition([.. positions.Select(position => position - from)], [.. reference.Select(position => position - to)]);
        return Math.Sqrt(positions.Average(position => (fit.Rotate(position - from) + to - position).LengthSquared));
    }

    /// <summary>Atoms that overlap without the cell too are soft, or in reduced units.</summary>
    private static string? Overlaps(Structure frame)
    {
        (int across, int within) = (0, 0);
        CellList.VisitPairs(frame, [.. Enumerable.Range(0, frame.Positions.Length)], Overlap, (a, b, _) =>
            (across, within) = (frame.Positions[a] - frame.Positions[b]).Length < Overlap ? (across, within + 1) : (across + 1, within)
        );
        return across >= FewestOverlaps * (1 + within) ? $"{across:N0} pairs of atoms overlap across its faces" : null;
    }

    /// <summary>Atoms that were never wrapped leave the cell too, but they go on beyond its corners.</summary>
    private static string? Corners(List<Structure> frames, UnitCell cell)
    {
        Vec3[] all = [.. frames.SelectMany(frame => frame.Positions)];
        double Span(int axis) => all.Max(position => position[axis]) - all.Min(position => position[axis]);
        Vec3 extent = new(Extent(0), Extent(1), Extent(2));
        double Extent(int axis) => Math.Abs(cell.A[axis]) + Math.Abs(cell.B[axis]) + Math.Abs(cell.C[axis]);
        bool isTurned = Enumerable.Range(0, 3).All(axis => Span(axis) > Wider * extent[axis] && Span(axis) < 2 * extent.Length);
        bool staysNear = frames.TrueForAll(frame =>
            Array.TrueForAll(frame.Positions, position => (position - frame.Positions[0]).Length < extent.Length)
        );
        return isTurned && staysNear ? "the solute keeps its place and orientation, while other atoms range over more than the cell" : null;
    }
}
