using DeepCV.Geometry;

namespace DeepCV.Molecules;

/// <summary>Two atoms of one molecule, and the length of the bonds between them, which they can never be further apart than.</summary>
internal readonly record struct Link(int From, int To, double PathNm);

/// <summary>Ways along a molecule's bonds, for making it whole from as few atoms as will do.</summary>
internal sealed class BondPaths
{
    /// <summary>Under half the width of any cell that holds a force field's cutoff twice.</summary>
    private const double UsualReachNm = 0.9;

    /// <summary>In widths of a smaller cell: half, less a margin for its breathing.</summary>
    private const double ReachInCell = 0.45;

    /// <summary>From one alpha carbon to the next, and no further.</summary>
    private const double UsualHopNm = 0.5;

    /// <summary>Added for a cross-link, so that ways keep to the backbone, whose atoms every topology has.</summary>
    private const double DetourNm = 1e6;

    private readonly Molecule _molecule;
    private readonly Structure _structure;
    private readonly double _reach;
    private readonly Dictionary<int, bool> _isEndless = [];
    private (int Atom, HashSet<int> Near) _last = (-1, []);

    public BondPaths(Molecule molecule)
    {
        _molecule = molecule;
        _structure = molecule.Structure ?? throw new InvalidOperationException("Ways along bonds need a frame.");
        _reach = Math.Min(UsualReachNm, ReachInCell * (_structure.Cell?.ShortestPeriod ?? double.MaxValue));
    }

    /// <summary>Whether so few bonds lie between any two of these that the minimum image follows them, in every conformation.</summary>
    public bool AreNear(int[] atoms) => atoms.SkipLast(1).All(atom => Near(atom).IsSupersetOf(atoms));

    /// <summary>Whether the atom's molecule is bonded to its own image, as a crystal is. It then has no whole form.</summary>
    public bool IsEndless(int atom)
    {
        int first = _molecule.MoleculeOf(atom);
        if (!_isEndless.TryGetValue(first, out bool isEndless))
        {
            _isEndless[first] = isEndless = _structure.Cell is { } cell && MeetsItsImage(first, cell);
        }

        return isEndless;
    }

    /// <summary>Short links from the first of these atoms of one molecule to the others, each from an atom placed before.</summary>
    public List<Link> Tree(IReadOnlyList<int> atoms)
    {
        HashSet<int> wanted = [.. atoms];
        OrderedDictionary<int, Link> steps = StepsTo(atoms[0], wanted);
        ILookup<int, Link> onward = steps.Values.ToLookup(step => step.From);
        double hop = Math.Min(UsualHopNm, _reach);

        // For each atom on the way, the link so far from the last one that was kept.
        Dictionary<int, Link> open = new() { [atoms[0]] = new Link(atoms[0], atoms[0], 0) };
        List<Link> links = [];
        foreach ((int from, int atom, double length) in steps.Values)
        {
            Link link = open[from] with { To = atom, PathNm = open[from].PathNm + length };
            bool isAnchor = _molecule.BackboneOf(_molecule.ResidueOf(atom))?.Anchor == atom;
            bool isKept = wanted.Contains(atom) || isAnchor || onward[atom].Any(next => link.PathNm + next.PathNm > hop);
            open[atom] = isKept ? new Link(atom, atom, 0) : link;
            if (isKept)
            {
                links.Add(link);
            }
        }

        return links;
    }

    private HashSet<int> Near(int atom)
    {
        if (_last.Atom != atom)
        {
            _last = (atom, [.. Spread(atom, detour: 0).TakeWhile(reached => reached.Way <= _reach).Select(reached => reached.Step.To)]);
        }

        return _last.Near;
    }

    /// <summary>The single bonds on the shortest ways to the wanted atoms, by the atom that each leads to; nearest first.</summary>
    private OrderedDictionary<int, Link> StepsTo(int start, HashSet<int> wanted)
    {
        List<Link> steps = [];
        int missing = wanted.Count;
        foreach ((Link step, _) in Spread(start, DetourNm))
        {
            steps.Add(step);
            missing -= wanted.Contains(step.To) ? 1 : 0;
            if (missing == 0)
            {
                break;
            }
        }

        HashSet<int> needed = [.. wanted];
        foreach (Link step in Enumerable.Reverse(steps).Where(step => needed.Contains(step.To)))
        {
            needed.Add(step.From);
        }

        return new(steps.Skip(1).Where(step => needed.Contains(step.To)).Select(step => KeyValuePair.Create(step.To, step)));
    }

    /// <summary>Dijkstra's algorithm: the molecule's atoms by the length of the way to them, each with the bond that reached it.</summary>
    private IEnumerable<(Link Step, double Way)> Spread(int start, double detour)
    {
        HashSet<int> reached = [];
        var waiting = new PriorityQueue<Link, double>([(new Link(start, start, 0), 0)]);
        while (waiting.TryDequeue(out Link step, out double way))
        {
            int atom = step.To;
            if (!reached.Add(atom))
            {
                continue;
            }

            yield return (step, way);
            foreach (int next in _molecule.Bonds[atom].Concat(_molecule.Ties[atom]).Where(next => !reached.Contains(next)))
            {
                double length = _structure.Distance(atom, next);
                waiting.Enqueue(new Link(atom, next, length), way + length + (_molecule.IsCrossLink(atom, next) ? detour : 0));
            }
        }
    }

    private bool MeetsItsImage(int first, UnitCell cell)
    {
        Dictionary<int, Vec3> places = new() { [first] = default };
        foreach ((Link step, _) in Spread(first, DetourNm).Skip(1))
        {
            places[step.To] = places[step.From] + _structure.Separation(step.From, step.To);
        }

        bool IsTorn(int a, int b) => (places[b] - places[a]).Length > cell.ShortestPeriod / 2 && !_molecule.IsCrossLink(a, b);
        return places.Keys.Any(atom => _molecule.Bonds[atom].Any(partner => IsTorn(atom, partner)));
    }
}
