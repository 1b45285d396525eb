using DeepCV.Molecules;

namespace DeepCV.Features.Matching;

/// <summary>Which atoms of one skeleton are which of another with the same fingerprint.</summary>
internal sealed class BondMatch
{
    private readonly SkeletonGraph _own;
    private readonly SkeletonGraph _other;
    private readonly bool _knowsHands;
    private readonly ILookup<ulong, int> _otherByColour;
    private ulong[] _ownColours;
    private ulong[] _otherColours;

    /// <summary>Hands are known where the other has coordinates.</summary>
    public BondMatch(SkeletonGraph own, SkeletonGraph other, bool knowsHands)
    {
        _own = own;
        _other = other;
        _knowsHands = knowsHands;
        _ownColours = own.Colours;
        _otherColours = other.Colours;
        PartTwinsBy((graph, node) => (ulong)graph.Hydrogens(node).Length);
        PartTwinsBy((graph, node) => Symmetry.ColourOf(graph.Skeleton.Names[node]));
        _otherByColour = other.Heavy.Index().ToLookup(node => _otherColours[node.Index], node => node.Item);
    }

    /// <summary>The other's atoms that this one may be: none, one, or several that nothing tells apart.</summary>
    public int[] Candidates(int node)
    {
        if (!_own.IsHydrogen(node))
        {
            return [.. _otherByColour[_ownColours[_own.PlaceOf(node)]]];
        }

        if (_own.HeavyPartners(node) is not [var parent])
        {
            return [];
        }

        int[] parents = Candidates(parent);
        return parents is [var only] ? AmongHydrogens(node, parent, only) : [.. parents.SelectMany(_other.Hydrogens)];
    }

    /// <summary>A trait parts a set of twins only where both sides have the same values of it, and the bonds agree.</summary>
    private void PartTwinsBy(Func<SkeletonGraph, int, ulong> trait)
    {
        Dictionary<ulong, ulong> Sums(SkeletonGraph graph, ulong[] colours) =>
            graph
                .Heavy.Index()
                .GroupBy(node => colours[node.Index], node => trait(graph, node.Item))
                .ToDictionary(twins => twins.Key, SkeletonGraph.Sum);
        Dictionary<ulong, ulong> own = Sums(_own, _ownColours);
        Dictionary<ulong, ulong> other = Sums(_other, _otherColours);
        ulong[] Parted(SkeletonGraph graph, ulong[] colours)
        {
            bool Agrees(ulong colour) => own.GetValueOrDefault(colour) == other.GetValueOrDefault(colour);
            return graph.Refine([
                .. colours.Select((colour, i) => Agrees(colour) ? Symmetry.Mix(colour, trait(graph, graph.Heavy[i])) : colour),
            ]);
        }

        ulong[] ownParted = Parted(_own, _ownColours);
        ulong[] otherParted = Parted(_other, _otherColours);
        if (SkeletonGraph.Sum(ownParted) == SkeletonGraph.Sum(otherParted))
        {
            (_ownColours, _otherColours) = (ownParted, otherParted);
        }
    }

    private int[] AmongHydrogens(int node, int parent, int otherParent)
    {
        int[] own = _own.Hydrogens(parent);
        int[] theirs = _other.Hydrogens(otherParent);
        int[] Namesakes(int hydrogen) => Array.FindAll(theirs, found => _other.Skeleton.Names[found] == _own.Skeleton.Names[hydrogen]);
        if (Array.TrueForAll(own, hydrogen => Namesakes(hydrogen).Length == 1))
        {
            return Namesakes(node);
        }

        if (own.Length != theirs.Length)
        {
            return own.Length < theirs.Length ? theirs : Namesakes(node);
        }

        // Those of a methyl or amino group swap by a turn, so any order is right. Those of a CH₂ never swap.
        int place = Array.IndexOf(own, node);
        if (own.Length != 2 || _own.HeavyPartners(parent) is not [var a, var b])
        {
            return [theirs[place]];
        }

        if (!_knowsHands || Candidates(a) is not [var otherA] || Candidates(b) is not [var otherB])
        {
            return theirs;
        }

        bool isMirrored = _own.Skeleton.LeftHanded.Contains(parent) ^ _other.Skeleton.LeftHanded.Contains(otherParent) ^ (otherA > otherB);
        return [theirs[isMirrored ? 1 - place : place]];
    }
}
