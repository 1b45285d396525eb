namespace DeepCV.Molecules;

/// <summary>The heavy atoms of a ligand or other solute: which of them are unique, and which bonds turn.</summary>
internal sealed class SmallMolecule
{
    /// <summary>A torsion whose middle angle is this straight has no plane, as about a triple bond.</summary>
    private const double StraightCosine = -0.94;

    private readonly Molecule _molecule;
    private readonly int[] _atoms;
    private readonly int[][] _partners;
    private readonly ulong[] _colours;

    public SmallMolecule(Molecule molecule, IEnumerable<int> residues)
    {
        _molecule = molecule;
        _atoms = [.. residues.SelectMany(molecule.Topology.AtomsOf).Where(molecule.IsHeavy).Order()];
        int[] PartnersOf(int atom) =>
            [.. molecule.Bonds[atom].Concat(molecule.Ties[atom]).Select(other => Array.BinarySearch(_atoms, other)).Where(at => at >= 0)];
        _partners = Array.ConvertAll(_atoms, PartnersOf);

        // Hydrogens count, so that the two oxygens of an acid differ. A bead has no element, and is known by its name.
        ulong Start(int atom)
        {
            (string name, string element, _, _) = molecule.Topology.Atoms[atom];
            return Symmetry.Mix(Symmetry.ColourOf(element == "" ? name : element), (ulong)molecule.Bonds[atom].Count);
        }

        _colours = Symmetry.Refine(Array.ConvertAll(_atoms, Start), _partners);
    }

    /// <summary>A few atoms many bonds apart, which tell where it lies and which way. Twins swap places, so none is taken.</summary>
    public int[] Landmarks(int most)
    {
        ILookup<ulong, int> classes = Enumerable.Range(0, _atoms.Length).ToLookup(atom => _colours[atom]);
        List<int> choices = [.. classes.Where(twins => twins.Count() == 1).Select(twins => twins.First())];
        choices = choices.Count > 0 ? choices : [.. Enumerable.Range(0, _atoms.Length)];
        List<int> chosen = [];
        while (chosen.Count < Math.Min(most, choices.Count))
        {
            int[] bonds = BondsFrom(chosen.Count > 0 ? chosen : choices[..1], avoided: null);
            chosen.Add(choices.Except(chosen).MaxBy(atom => bonds[atom]));
        }

        return [.. chosen.Select(atom => _atoms[atom]).Order()];
    }

    /// <summary>One torsion about each bond outside rings. A turn that only swaps twins, as of a phenyl group, changes nothing.</summary>
    public IEnumerable<int[]> RotatableTorsions() =>
        from b in Enumerable.Range(0, _atoms.Length)
        from c in _partners[b]
        where b < c
        let a = UniquePartner(b, other: c)
        let d = UniquePartner(c, other: b)
        where a >= 0 && d >= 0 && !IsInRing(b, c) && !IsStraight(a, b, c) && !IsStraight(b, c, d)
        select new[] { _atoms[a], _atoms[b], _atoms[c], _atoms[d] };

    /// <summary>One torsion through the ring's own atoms about each bond that can pucker, which needs an atom of four bonds.</summary>
    public IEnumerable<int[]> RingTorsions() =>
        from b in Enumerable.Range(0, _atoms.Length)
        from c in _partners[b]
        where b < c && Math.Max(_molecule.Bonds[_atoms[b]].Count, _molecule.Bonds[_atoms[c]].Count) > 3 && IsInRing(b, c)
        let a = NextInRing(b, other: c)
        let d = NextInRing(c, other: b)
        where a != d
        select new[] { _atoms[a], _atoms[b], _atoms[c], _atoms[d] };

    /// <summary>In the smallest ring through both.</summary>
    private int NextInRing(int atom, int other)
    {
        int[] bonds = BondsFrom([other], avoided: (other, atom));
        return _partners[atom].Where(partner => partner != other).MinBy(partner => bonds[partner]);
    }

    /// <summary>Two twins on an atom of four bonds, as in isopropyl, do not swap by any turn.</summary>
    private int UniquePartner(int atom, int other)
    {
        int[] rest = Array.FindAll(_partners[atom], partner => partner != other);
        bool areTwins = rest.Length > 1 && Array.TrueForAll(rest, partner => _colours[partner] == _colours[rest[0]]);
        bool swapByTurning = areTwins && _molecule.Bonds[_atoms[atom]].Count == rest.Length + 1;
        return rest.Length == 0 || swapByTurning ? -1 : rest[0];
    }

    private bool IsInRing(int a, int b) => BondsFrom([a], avoided: (a, b))[b] < int.MaxValue;

    private bool IsStraight(int a, int vertex, int b) =>
        _molecule.Structure is { } known
        && known.Separation(_atoms[vertex], _atoms[a]).Direction.Dot(known.Separation(_atoms[vertex], _atoms[b]).Direction)
            < StraightCosine;

    private int[] BondsFrom(List<int> starts, (int From, int To)? avoided)
    {
        int[] bonds = [.. Enumerable.Repeat(int.MaxValue, _atoms.Length)];
        starts.ForEach(start => bonds[start] = 0);
        var waiting = new Queue<int>(starts);
        while (waiting.TryDequeue(out int atom))
        {
            foreach (int next in _partners[atom].Where(next => bonds[next] == int.MaxValue && (atom, next) != avoided))
            {
                bonds[next] = bonds[atom] + 1;
                waiting.Enqueue(next);
            }
        }

        return bonds;
    }
}
