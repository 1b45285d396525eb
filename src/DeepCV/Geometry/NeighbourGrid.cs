using System.Numerics;

namespace DeepCV.Geometry;

/// <summary>Finds close pairs in linear time. Only the bins that hold atoms are stored, so empty space costs nothing.</summary>
internal static class NeighbourGrid
{
    /// <summary>Three bin numbers of this many bits make one key. In a wider cell the bins grow.</summary>
    private const int BitsPerAxis = 21;

    /// <summary>Stands in where there is no cell: its bins are still as small as a bond.</summary>
    private static readonly UnitCell Wide = new(new Vec3(1e5, 0, 0), new Vec3(0, 1e5, 0), new Vec3(0, 0, 1e5));

    /// <summary>Visits each pair of these atoms that lies within the cutoff once, with its distance.</summary>
    public static void VisitPairs(Structure structure, int[] atoms, double cutoff, Action<int, int, double> visit)
    {
        UnitCell cell = structure.Cell ?? Wide;
        long BinsAlong(int axis) => (long)Math.Clamp(cell.Widths[axis] / cutoff, 1, 1 << BitsPerAxis);
        long[] bins = [BinsAlong(0), BinsAlong(1), BinsAlong(2)];

        // Each bin is a linked list of places in the array of atoms.
        var lastIn = new Dictionary<long, int>(atoms.Length, BinComparer.Instance);
        var before = new int[atoms.Length];
        List<long> around = [];
        for (int i = 0; i < atoms.Length; i++)
        {
            Vec3 fractions = cell.Fractions(structure.Positions[atoms[i]]);
            if (!double.IsFinite(fractions.LengthSquared))
            {
                continue;
            }

            FindBinsAround(fractions, bins, around);
            foreach (long bin in around)
            {
                for (int other = lastIn.GetValueOrDefault(bin, -1); other >= 0; other = before[other])
                {
                    double distance = structure.Distance(atoms[other], atoms[i]);
                    if (distance < cutoff)
                    {
                        visit(atoms[other], atoms[i], distance);
                    }
                }
            }

            before[i] = lastIn.GetValueOrDefault(around[0], -1);
            lastIn[around[0]] = i;
        }
    }

    /// <summary>The point's own bin comes first. With under three bins along an axis, none is listed twice.</summary>
    private static void FindBinsAround(Vec3 fractions, long[] bins, List<long> keys)
    {
        keys.Clear();
        keys.Add(0);
        for (int axis = 0; axis < 3; axis++)
        {
            long count = bins[axis];
            long own = (long)((fractions[axis] - Math.Floor(fractions[axis])) * count) % count;
            int known = keys.Count;
            for (int i = 0; i < known; i++)
            {
                long stem = keys[i] << BitsPerAxis;
                keys[i] = stem + own;
                if (count > 1)
                {
                    keys.Add(stem + ((own + 1) % count));
                }

                if (count > 2)
                {
                    keys.Add(stem + ((own + count - 1) % count));
                }
            }
        }
    }

    /// <summary>A long's own hash folds its halves together, which makes neighbouring bins collide.</summary>
    private sealed class BinComparer : IEqualityComparer<long>
    {
        private const ulong GoldenRatio = 0x9E3779B97F4A7C15;

        public static BinComparer Instance { get; } = new();

        public bool Equals(long x, long y) => x == y;

        public int GetHashCode(long key) => (int)BitOperations.RotateRight((ulong)key * GoldenRatio, 32);
    }
}
