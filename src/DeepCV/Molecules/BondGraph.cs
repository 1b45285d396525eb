using DeepCV.Geometry;

namespace DeepCV.Molecules;

/// <summary>For each atom, its partners in ascending order.</summary>
internal sealed class BondGraph
{
    private readonly int[] _starts;
    private readonly int[] _partners;

    /// <summary>A pair may be given more than once, and either way round.</summary>
    public BondGraph(int atoms, IReadOnlyList<AtomPair> bonds)
    {
        _starts = new int[atoms + 1];
        foreach ((int a, int b) in bonds)
        {
            _starts[a + 1]++;
            _starts[b + 1]++;
        }

        for (int atom = 0; atom < atoms; atom++)
        {
            _starts[atom + 1] += _starts[atom];
        }

        _partners = new int[_starts[atoms]];
        int[] ends = [.. _starts];
        foreach ((int a, int b) in bonds)
        {
            _partners[ends[a]++] = b;
            _partners[ends[b]++] = a;
        }

        RemoveRepeats(ends);
    }

    public int AtomCount => _starts.Length - 1;

    public int BondCount => _starts[^1] / 2;

    /// <summary>An atom that is missing, as -1, has none.</summary>
    public ArraySegment<int> this[int atom] =>
        atom < 0 ? ArraySegment<int>.Empty : new(_partners, _starts[atom], _starts[atom + 1] - _starts[atom]);

    private void RemoveRepeats(int[] ends)
    {
        int kept = 0;
        for (int atom = 0; atom < AtomCount; atom++)
        {
            Span<int> partners = _partners.AsSpan(_starts[atom]..ends[atom]);
            partners.Sort();
            _starts[atom] = kept;
            int last = -1;
            foreach (int partner in partners)
            {
                if (partner != last && partner != atom)
                {
                    _partners[kept++] = last = partner;
                }
            }
        }

        _starts[AtomCount] = kept;
    }
}
