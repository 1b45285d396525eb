namespace DeepCV.Geometry;

/// <summary>The molecules among some input slots that are long enough to span half a cell, and the way to make them whole.</summary>
internal sealed class WholeMolecules
{
    /// <summary>Marks a slot that no link reaches. Its separations take the minimum image.</summary>
    public const int None = -1;

    /// <param name="links">Trees. In order, each B goes to its image nearest to A.</param>
    /// <param name="slots">How many slots there are.</param>
    public WholeMolecules(AtomPair[] links, int slots)
    {
        Links = links;
        OfSlot = [.. Enumerable.Repeat(None, slots)];
        foreach ((int from, int to) in links)
        {
            OfSlot[from] = OfSlot[from] == None ? from : OfSlot[from];
            OfSlot[to] = OfSlot[from];
        }
    }

    public AtomPair[] Links { get; }

    /// <summary>Each slot's molecule, known by the slot at the root of its tree.</summary>
    public int[] OfSlot { get; }

    public IEnumerable<Body> Bodies =>
        from link in Links
        group link by OfSlot[link.A] into tree
        select new Body([tree.Key, .. tree.Select(link => link.B)], [.. tree]);

    /// <summary>Whether the links stay in range, and place each slot at most once and before it is used.</summary>
    public static bool AreTrees(AtomPair[] links, int slots)
    {
        HashSet<int> placed = [];
        bool Places(AtomPair link)
        {
            placed.Add(link.A);
            return placed.Add(link.B);
        }

        return Array.TrueForAll(links, Places) && placed.All(slot => slot >= 0 && slot < slots);
    }

    /// <summary>The one molecule that holds all these members, or <see cref="None"/>.</summary>
    public static int Common(int[] molecules, IEnumerable<int> members)
    {
        int first = molecules[members.First()];
        return members.All(member => molecules[member] == first) ? first : None;
    }

    /// <summary>Whether a measure of these slots follows the bonds, and so takes no minimum image.</summary>
    public bool AreInOne(params IEnumerable<int> slots) => Common(OfSlot, slots) != None;

    /// <summary>The frame with these molecules whole, in the room given. That only adds lattice vectors, so gradients stay.</summary>
    public Frame MakeWhole(in Frame frame, Span<double> room)
    {
        room = room[..frame.Values.Length];
        frame.Values.CopyTo(room);
        Span<Vec3> places = Frame.AsVectors(room);
        foreach ((int from, int to) in Links)
        {
            places[to] = places[from] + frame.MinimumImage(places[to] - places[from]);
        }

        return new Frame(room, frame.Cell, OfSlot);
    }
}
