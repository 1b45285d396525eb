using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>Residues in the order of their bonds. A residue that is bonded to no other is a chain by itself.</summary>
internal sealed record Chain(int[] Residues, bool IsCyclic);

/// <summary>Which residue follows which.</summary>
internal sealed class Chains
{
    /// <summary>In cell widths. The two sides of a gap must be nearer each other than to any image.</summary>
    private const double WidestGap = 0.4;

    /// <summary>An acetyl group has three heavy atoms.</summary>
    private const int MostHeavyAtomsInCap = 3;

    private readonly Topology _topology;
    private readonly int[] _next;
    private readonly int[] _previous;
    private readonly int[] _chainOf;
    private readonly int[] _places;
    private readonly Dictionary<int, int> _missingAfter = [];

    public Chains(Topology topology, Structure? structure, BondGraph bonds, Backbone?[] backbones)
    {
        _topology = topology;
        _next = [.. Enumerable.Repeat(-1, topology.ResidueCount)];
        _previous = [.. _next];
        _chainOf = [.. _next];
        _places = new int[topology.ResidueCount];
        for (int residue = 0; residue < _next.Length; residue++)
        {
            LinkByBackbone(residue, bonds, backbones);
        }

        for (int residue = 0; residue + 1 < _next.Length; residue++)
        {
            if (_next[residue] < 0 && _previous[residue + 1] < 0)
            {
                LinkToNextInFile(residue, structure, bonds, backbones);
            }
        }

        for (int residue = 0; residue < _next.Length; residue++)
        {
            if (_chainOf[residue] < 0)
            {
                Walk(residue);
            }
        }
    }

    /// <summary>In the order of the file.</summary>
    public List<Chain> All { get; } = [];

    /// <summary>The anchors on the two sides of each stretch of missing residues.</summary>
    public List<AtomPair> Gaps { get; } = [];

    public int IndexOf(int residue) => _chainOf[residue];

    /// <summary>The residue bonded after this one, or -1.</summary>
    public int Next(int residue) => residue < 0 || _missingAfter.ContainsKey(residue) ? -1 : _next[residue];

    /// <summary>The residue bonded before this one, or -1.</summary>
    public int Previous(int residue) => residue >= 0 && Next(_previous[residue]) >= 0 ? _previous[residue] : -1;

    /// <summary>How many residues apart two are, the shorter way round a ring; infinite between chains.</summary>
    public double Separation(int a, int b)
    {
        if (_chainOf[a] != _chainOf[b])
        {
            return double.PositiveInfinity;
        }

        Chain chain = All[_chainOf[a]];
        int along = Math.Abs(_places[a] - _places[b]);
        return chain.IsCyclic ? Math.Min(along, _places[chain.Residues[^1]] + 1 - along) : along;
    }

    private int ResidueOf(int atom) => _topology.Atoms[atom].Residue.Index;

    private void Link(int first, int second)
    {
        if (first != second && _next[first] < 0 && _previous[second] < 0)
        {
            _next[first] = second;
            _previous[second] = first;
        }
    }

    /// <summary>A tail bonded to a head, or either to a cap of any name.</summary>
    private void LinkByBackbone(int residue, BondGraph bonds, Backbone?[] backbones)
    {
        if (backbones[residue] is not { } own)
        {
            return;
        }

        bool IsCap(int other) =>
            own.Kind == ResidueKind.Protein
            && backbones[other] is null or { Anchor: < 0 }
            && _topology.AtomsOf(other).Count(atom => _topology.Atoms[atom].Element != "H") <= MostHeavyAtomsInCap;
        foreach (int partner in bonds[own.Tail])
        {
            if (backbones[ResidueOf(partner)]?.Head == partner || IsCap(ResidueOf(partner)))
            {
                Link(residue, ResidueOf(partner));
            }
        }

        foreach (int partner in bonds[own.Anchor < 0 ? -1 : own.Head])
        {
            if (IsCap(ResidueOf(partner)))
            {
                Link(ResidueOf(partner), residue);
            }
        }
    }

    /// <summary>For traces, beads, other polymers, and across missing residues.</summary>
    private void LinkToNextInFile(int residue, Structure? structure, BondGraph bonds, Backbone?[] backbones)
    {
        Backbone? own = backbones[residue];
        Backbone? next = backbones[residue + 1];
        if (own is null && next is null)
        {
            if (_topology.AtomsOf(residue).Any(atom => bonds[atom].Any(partner => ResidueOf(partner) == residue + 1)))
            {
                Link(residue, residue + 1);
            }
        }
        else if (own is { Anchor: >= 0 } && next is { Anchor: >= 0 } && own.Kind == next.Kind)
        {
            if (bonds[own.Anchor].Contains(next.Anchor))
            {
                Link(residue, residue + 1);
            }
            else if (structure is not null && own.IsKnown && next.IsKnown)
            {
                LinkAcrossGap(residue, structure, new AtomPair(own.Anchor, next.Anchor), own.StepNm);
            }
        }
    }

    private void LinkAcrossGap(int residue, Structure structure, AtomPair anchors, double stepNm)
    {
        Residue before = _topology.ResidueAt(residue);
        Residue after = _topology.ResidueAt(residue + 1);
        int steps = after.Number - before.Number;
        double reach = Math.Min(steps * stepNm, WidestGap * (structure.Cell?.ShortestPeriod ?? double.MaxValue));
        bool isInReach = structure.Distance(anchors.A, anchors.B) < reach;
        if (steps > 1 && isInReach && before.SharesChain(after) && !Backbone.EndsAt(_topology, residue))
        {
            Link(residue, residue + 1);
            _missingAfter[residue] = steps - 1;
            Gaps.Add(anchors);
        }
    }

    private void Walk(int member)
    {
        int first = member;
        while (_previous[first] >= 0 && _previous[first] != member)
        {
            first = _previous[first];
        }

        bool isCyclic = _previous[first] == member;
        List<int> residues = [];
        int place = 0;
        for (int residue = isCyclic ? member : first; residue >= 0 && _chainOf[residue] < 0; residue = _next[residue])
        {
            residues.Add(residue);
            _chainOf[residue] = All.Count;
            _places[residue] = place;
            place += 1 + _missingAfter.GetValueOrDefault(residue);
        }

        All.Add(new Chain([.. residues], isCyclic));
    }
}
