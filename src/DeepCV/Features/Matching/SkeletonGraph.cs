using DeepCV.Geometry;
using DeepCV.Molecules;

namespace DeepCV.Features.Matching;

/// <summary>A skeleton with its heavy atoms coloured by their surroundings. Hydrogens come and go, so they are set apart.</summary>
internal sealed class SkeletonGraph
{
    private readonly BondGraph _bonds;
    private readonly int[][] _heavyPartners;

    public SkeletonGraph(Skeleton skeleton)
    {
        Skeleton = skeleton;
        int count = skeleton.Names.Length;
        _bonds = new BondGraph(count, [.. skeleton.Bonds.Chunk(2).Select(ends => new AtomPair(ends[0], ends[1]))]);
        Heavy = [.. Enumerable.Range(0, count).Where(node => !IsHydrogen(node))];
        _heavyPartners = Array.ConvertAll(Heavy, node => HeavyPartners(node).Select(PlaceOf).ToArray());
        Colours = Refine(Array.ConvertAll(Heavy, node => Symmetry.ColourOf(skeleton.Elements[node])));
        Fingerprint = Sum(Colours);
    }

    public Skeleton Skeleton { get; }

    public int[] Heavy { get; }

    /// <summary>One for each of <see cref="Heavy"/>.</summary>
    public ulong[] Colours { get; }

    /// <summary>The same for the same heavy atoms and bonds, in any order.</summary>
    public ulong Fingerprint { get; }

    public static ulong Sum(IEnumerable<ulong> colours) => colours.Aggregate(0UL, (sum, colour) => sum + Symmetry.Mix(0, colour));

    public bool IsHydrogen(int node) => Skeleton.Elements[node] == "H";

    public int PlaceOf(int heavyNode) => Array.BinarySearch(Heavy, heavyNode);

    public int[] HeavyPartners(int node) => [.. _bonds[node].Where(partner => !IsHydrogen(partner))];

    public int[] Hydrogens(int node) => [.. _bonds[node].Where(IsHydrogen)];

    public ulong[] Refine(ulong[] colours) => Symmetry.Refine(colours, _heavyPartners);
}
