namespace DeepCV.Molecules;

/// <summary>Union-find. Each set is known by its lowest member.</summary>
internal sealed class DisjointSets(int count)
{
    private readonly int[] _parents = [.. Enumerable.Range(0, count)];

    public int Find(int member)
    {
        while (_parents[member] != member)
        {
            _parents[member] = _parents[_parents[member]];
            member = _parents[member];
        }

        return member;
    }

    /// <summary>Returns whether the two were apart.</summary>
    public bool Join(int a, int b)
    {
        int first = Find(a);
        int second = Find(b);
        _parents[Math.Max(first, second)] = Math.Min(first, second);
        return first != second;
    }
}
