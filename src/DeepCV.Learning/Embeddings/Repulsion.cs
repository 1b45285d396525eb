using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Embeddings;

/// <summary>
/// t-SNE's repulsion by Barnes-Hut. Points are sorted along a Hilbert curve into groups of one vector each, under a tree of fours.
/// A whole group walks the tree together, so each node that it meets costs one vector operation for 16 points.
/// </summary>
internal sealed class Repulsion
{
    /// <summary>The floats in a 512-bit vector.</summary>
    private const int Lanes = 16;

    /// <summary>The Hilbert curve divides the plane in fours.</summary>
    private const int Branches = 4;

    /// <summary>Enough work to hide the cost of handing out a job.</summary>
    private const int GroupsInJob = 32;

    /// <summary>Within this squared distance q is nearly constant, so a node so small need not be opened however near it is.</summary>
    private const float FlatWithin = 0.25f;

    /// <summary>Avoids dividing by zero when all points coincide.</summary>
    private const float SmallestExtent = 1e-20f;

    /// <summary>Of each coordinate, so that a place on the curve fits 32 bits.</summary>
    private const int HilbertBits = 16;

    private readonly int _count;
    private readonly float _openingSquared;

    // Along the curve: each point's row, its place on the curve, and its coordinates.
    private readonly int[] _order;
    private readonly uint[] _keys;
    private readonly float[] _x;
    private readonly float[] _y;

    /// <summary>Σ q for each group, kept apart so that the total does not depend on the threads.</summary>
    private readonly double[] _sumOfGroup;

    /// <summary>The groups, and then each level above them.</summary>
    private readonly List<Node[]> _levels = [];

    /// <summary>
    /// A node stands for its points when its size is under <paramref name="opening"/> times its distance; 0 makes the sum exact.
    /// </summary>
    public Repulsion(int count, float opening)
    {
        int groups = (count + Lanes - 1) / Lanes;
        _count = count;
        _openingSquared = opening * opening;
        _order = [.. Enumerable.Range(0, count)];
        _keys = new uint[count];
        _x = new float[groups * Lanes];
        _y = new float[groups * Lanes];
        _sumOfGroup = new double[groups];
        _levels.Add(new Node[groups]);
        while (_levels[^1].Length > 1)
        {
            _levels.Add(new Node[(_levels[^1].Length + Branches - 1) / Branches]);
        }
    }

    /// <summary>Regroups the points. A stale grouping is slower, but no less accurate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sort(Vector2[] points)
    {
        Vector2 low = points.Aggregate(Vector2.MinNative);
        Vector2 high = points.Aggregate(Vector2.MaxNative);
        float extent = Math.Max(high.X - low.X, high.Y - low.Y);
        float scale = ushort.MaxValue / Math.Max(SmallestExtent, extent);
        for (int i = 0; i < _count; i++)
        {
            Vector2 place = (points[_order[i]] - low) * scale;
            _keys[i] = HilbertIndex((uint)place.X, (uint)place.Y);
        }

        Array.Sort(_keys, _order);
    }

    /// <summary>With q = 1 / (1 + |yi - yj|²), sets each force to Σ q² (yi - yj), and returns the sum of q over all i ≠ j.</summary>
    public double Compute(Vector2[] points, Vector2[] forces, ThreadTeam team)
    {
        int groups = _sumOfGroup.Length;
        int jobs = (groups + GroupsInJob - 1) / GroupsInJob;
        team.Run(jobs, (_, job) => Gather(points, job * GroupsInJob, Math.Min(groups, (job + 1) * GroupsInJob)));
        for (int level = 1; level < _levels.Count; level++)
        {
            Join(_levels[level - 1], _levels[level]);
        }

        team.Run(jobs, (_, job) =>
        {
            for (int group = job * GroupsInJob; group < Math.Min(groups, (job + 1) * GroupsInJob); group++)
            {
                Walk(group, forces);
            }
        });

        // Each point has also met itself, with q = 1.
        return _sumOfGroup.Sum() - _count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint HilbertIndex(uint x, uint y)
    {
        uint index = 0;
        for (int bit = HilbertBits - 1; bit >= 0; bit--)
        {
            // The curve visits the quadrants in the order lower left, upper left, upper right, lower right.
            uint right = (x >> bit) & 1;
            uint up = (y >> bit) & 1;
            uint quadrant = (3 * right) ^ up;
            index = (index << 2) | quadrant;

            // In the lower half x and y swap, and in the lower right they also flip. Masks, since branches here cannot be predicted.
            uint lowerMask = up - 1;
            uint flip = lowerMask & (0 - right);
            uint swap = (x ^ y) & lowerMask;
            x ^= flip ^ swap;
            y ^= flip ^ swap;
        }

        return index;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Join(Node[] children, Node[] parents)
    {
        for (int i = 0; i < parents.Length; i++)
        {
            int first = Branches * i;
            Vector2 low = children[first].Low;
            Vector2 high = children[first].High;
            Vector2 sum = Vector2.Zero;
            float mass = 0;
            foreach (ref Node child in children.AsSpan(first, Math.Min(Branches, children.Length - first)))
            {
                low = Vector2.MinNative(low, child.Low);
                high = Vector2.MaxNative(high, child.High);
                sum += child.Mass * child.Centre;
                mass += child.Mass;
            }

            parents[i] = new Node(low, high, sum / mass, mass);
        }
    }

    /// <summary>Copies some groups' points into the order of the curve, and makes their nodes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(Vector2[] points, int firstGroup, int endGroup)
    {
        for (int group = firstGroup; group < endGroup; group++)
        {
            int start = group * Lanes;
            int end = Math.Min(_count, start + Lanes);
            Vector2 low = points[_order[start]];
            Vector2 high = low;
            Vector2 sum = Vector2.Zero;
            for (int i = start; i < end; i++)
            {
                Vector2 point = points[_order[i]];
                _x[i] = point.X;
                _y[i] = point.Y;
                low = Vector2.MinNative(low, point);
                high = Vector2.MaxNative(high, point);
                sum += point;
            }

            _levels[0][group] = new Node(low, high, sum / (end - start), end - start);
        }
    }

    /// <summary>Sums the forces on one group, going down the tree wherever a node is too near to stand for its points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Walk(int group, Vector2[] forces)
    {
        Node own = _levels[0][group];
        Vector512<float> x = Vector512.Create(_x, group * Lanes);
        Vector512<float> y = Vector512.Create(_y, group * Lanes);
        Vector512<float> sum = default;
        Vector512<float> pushX = default;
        Vector512<float> pushY = default;
        Span<(int Level, int Index)> open = stackalloc (int, int)[Branches * _levels.Count];
        open[0] = (_levels.Count - 1, 0);
        int waiting = 1;
        while (waiting > 0)
        {
            (int level, int index) = open[--waiting];
            ref Node node = ref _levels[level][index];

            // From the node's centre to the nearest place in the group's box.
            Vector2 gap = Vector2.MaxNative(Vector2.Zero, Vector2.MaxNative(own.Low - node.Centre, node.Centre - own.High));
            if (node.SizeSquared < _openingSquared * (FlatWithin + gap.LengthSquared()))
            {
                Add(x - Vector512.Create(node.Centre.X), y - Vector512.Create(node.Centre.Y), node.Mass, ref sum, ref pushX, ref pushY);
            }
            else if (level > 0)
            {
                int end = Math.Min(Branches * (index + 1), _levels[level - 1].Length);
                for (int child = Branches * index; child < end; child++)
                {
                    open[waiting++] = (level - 1, child);
                }
            }
            else
            {
                int end = (index * Lanes) + (int)node.Mass;
                for (int i = index * Lanes; i < end; i++)
                {
                    Add(x - Vector512.Create(_x[i]), y - Vector512.Create(_y[i]), 1, ref sum, ref pushX, ref pushY);
                }
            }
        }

        _sumOfGroup[group] = 0;
        for (int lane = 0; lane < own.Mass; lane++)
        {
            forces[_order[(group * Lanes) + lane]] = new Vector2(pushX[lane], pushY[lane]);
            _sumOfGroup[group] += sum[lane];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(
        Vector512<float> dx,
        Vector512<float> dy,
        float mass,
        ref Vector512<float> sum,
        ref Vector512<float> pushX,
        ref Vector512<float> pushY
    )
    {
        Vector512<float> one = Vector512<float>.One;
        Vector512<float> onePlusSquare = Vector512.MultiplyAddEstimate(dx, dx, Vector512.MultiplyAddEstimate(dy, dy, one));
        Vector512<float> q = Lanes512.Divide(one, onePlusSquare);
        Vector512<float> weighted = q * mass;
        sum += weighted;
        pushX = Vector512.MultiplyAddEstimate(weighted * q, dx, pushX);
        pushY = Vector512.MultiplyAddEstimate(weighted * q, dy, pushY);
    }

    /// <summary>Some points' bounding box, their mean and their number.</summary>
    private readonly struct Node(Vector2 low, Vector2 high, Vector2 centre, float mass)
    {
        public readonly Vector2 Low = low;
        public readonly Vector2 High = high;
        public readonly Vector2 Centre = centre;
        public readonly float Mass = mass;
        public readonly float SizeSquared = (high - low).LengthSquared();
    }
}
