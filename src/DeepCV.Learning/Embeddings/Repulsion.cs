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
    private const int Lanes = 16,
        Branches = 4,
        GroupsInJob = 32;

    private readonly int _count;
    private readonly float _openingSquared;
    private readonly int[] _order;
    private readonly uint[] _keys;
    private readonly float[] _x,
        _y;
    private readonly double[] _sumOfGroup;

    /// <summary>The groups, and then each level above them.</summary>
    private readonly List<Node[]> _levels = [];

    /// <summary>A node stands for its points when its size is under <paramref name="opening"/> times its distance; 0 makes the sum exact.</summary>
    public Repulsion(int count, float opening)
    {
        int groups = (count + Lanes - 1) / Lanes;
        (_count, _openingSquared, _order, _keys) = (count, opening * opening, [.. Enumerable.Range(0, count)], new uint[count]);
        (_x, _y, _sumOfGroup) = (new float[groups * Lanes], new float[groups * Lanes], new double[groups]);
        for (_levels.Add(new Node[groups]); _levels[^1].Length > 1; )
        {
            _levels.Add(new Node[(_levels[^1].Length + Branches - 1) / Branches]);
        }
    }

    /// <summary>Regroups the points. A stale grouping is slower, but no less accurate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sort(Vector2[] points)
    {
        (Vector2 low, Vector2 high) = (points.Aggregate(Vector2.MinNative), points.Aggregate(Vector2.MaxNative));
        float scale = ushort.MaxValue / Math.Max(1e-20f, Math.Max(high.X - low.X, high.Y - low.Y));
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
        int groups = _sumOfGroup.Length,
            jobs = (groups + GroupsInJob - 1) / GroupsInJob;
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
        return _sumOfGroup.Sum() - _count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint HilbertIndex(uint x, uint y)
    {
        uint index = 0;
        for (int bit = 15; bit >= 0; bit--)
        {
            uint right = (x >> bit) & 1,
                up = (y >> bit) & 1,
                lower = up - 1,
                flip = lower & (0 - right),
                swap = (x ^ y) & lower;
            (index, x, y) = ((index << 2) | ((3 * right) ^ up), x ^ flip ^ swap, y ^ flip ^ swap);
        }

        return index;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Join(Node[] children, Node[] parents)
    {
        for (int i = 0; i < parents.Length; i++)
        {
            (Vector2 low, Vector2 high, Vector2 sum, float mass) = (children[Branches * i].Low, children[Branches * i].High, default, 0);
            foreach (ref Node child in children.AsSpan(Branches * i, Math.Min(Branches, children.Length - (Branches * i))))
            {
                (low, high, sum, mass) = (
                    Vector2.MinNative(low, child.Low),
                    Vector2.MaxNative(high, child.High),
                    sum + (child.Mass * child.Centre),
                    mass + child.Mass
                );
            }

            parents[i] = new Node(low, high, sum / mass, mass);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(Vector2[] points, int firstGroup, int endGroup)
    {
        for (int group = firstGroup; group < endGroup; group++)
        {
            int start = group * Lanes,
                end = Math.Min(_count, start + Lanes);
            (Vector2 low, Vector2 high, Vector2 sum) = (points[_order[start]], points[_order[start]], default);
            for (int i = start; i < end; i++)
            {
                Vector2 point = points[_order[i]];
                (_x[i], _y[i], low, high, sum) = (
                    point.X,
                    point.Y,
                    Vector2.MinNative(low, point),
                    Vector2.MaxNative(high, point),
                    sum + point
                );
            }

            _levels[0][group] = new Node(low, high, sum / (end - start), end - start);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Walk(int group, Vector2[] forces)
    {
        // Within this, q is nearly constant, so a node so small need not be opened however near it is.
        const float Flat = 0.25f;
        Node own = _levels[0][group];
        Vector512<float> x = Vector512.Create(_x, group * Lanes),
            y = Vector512.Create(_y, group * Lanes),
            sum = default,
            pushX = default,
            pushY = default;
        Span<(int Level, int Index)> open = stackalloc (int, int)[Branches * _levels.Count];
        open[0] = (_levels.Count - 1, 0);
        for (int waiting = 1; waiting > 0; )
        {
            (int level, int index) = open[--waiting];
            ref Node node = ref _levels[level][index];
            if (
                node.SizeSquared
                < _openingSquared
                    * (
                        Flat
                        + Vector2.MaxNative(Vector2.Zero, Vector2.MaxNative(own.Low - node.Centre, node.Centre - own.High)).LengthSquared()
                    )
            )
            {
                Add(x - Vector512.Create(node.Centre.X), y - Vector512.Create(node.Centre.Y), node.Mass, ref sum, ref pushX, ref pushY);
                continue;
            }

            for (int child = Branches * index; level > 0 && child < Math.Min(Branches * (index + 1), _levels[level - 1].Length); child++)
            {
                open[waiting++] = (level - 1, child);
            }

            for (int i = index * Lanes, end = level == 0 ? i + (int)node.Mass : 0; i < end; i++)
            {
                Add(x - Vector512.Create(_x[i]), y - Vector512.Create(_y[i]), 1, ref sum, ref pushX, ref pushY);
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
        Vector512<float> q = Lanes512.Divide(
                Vector512<float>.One,
                Vector512.MultiplyAddEstimate(dx, dx, Vector512.MultiplyAddEstimate(dy, dy, Vector512<float>.One))
            ),
            weighted = q * mass;
        sum += weighted;
        pushX = Vector512.MultiplyAddEstimate(weighted * q, dx, pushX);
        pushY = Vector512.MultiplyAddEstimate(weighted * q, dy, pushY);
    }

    private readonly struct Node(Vector2 low, Vector2 high, Vector2 centre, float mass)
    {
        public readonly Vector2 Low = low,
            High = high,
            Centre = centre;
        public readonly float Mass = mass,
            SizeSquared = (high - low).LengthSquared();
    }
}
