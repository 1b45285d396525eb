using DeepCV.Geometry;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Finds the links that let features follow the bonds. Atoms a few bonds apart need none: the minimum image does that.</summary>
internal static class MoleculeLinks
{
    /// <summary>A bond that breaks for a twentieth of the time or more is seen.</summary>
    private const int FramesChecked = 20;

    /// <summary>In nm. No bond stretches by so much.</summary>
    private const double Broken = 0.3;

    /// <summary>Between atoms, not slots.</summary>
    public static List<Link> For(IEnumerable<FeatureGroup> groups, FeatureContext context)
    {
        Molecule molecule = Molecule.Of(context.Topology.Value);
        var paths = new BondPaths(molecule);
        int[] atomOf = [.. context.Slots.Keys];
        var isFar = new bool[atomOf.Length];
        foreach (
            int[] measured in groups.SelectMany(group => group.Measured()).Where(slots => !Array.TrueForAll(slots, slot => isFar[slot]))
        )
        {
            foreach (IGrouping<int, int> slots in measured.GroupBy(slot => molecule.MoleculeOf(atomOf[slot])))
            {
                if (!paths.AreNear([.. slots.Select(slot => atomOf[slot])]))
                {
                    slots.ToList().ForEach(slot => isFar[slot] = true);
                }
            }
        }

        List<Link> links =
        [
            .. from atom in atomOf.Where((_, slot) => isFar[slot]).Order()
            group atom by molecule.MoleculeOf(atom) into atoms
            where !paths.IsEndless(atoms.Key)
            from link in paths.Tree([.. atoms])
            select link,
        ];
        return links.Count == 0 ? links : WithoutBroken(links, context);
    }

    /// <summary>In a reaction, the bonds of the first frame do not last.</summary>
    private static List<Link> WithoutBroken(List<Link> links, FeatureContext context)
    {
        Topology topology = context.Topology.Value;
        HashSet<Link> broken = [];
        void Check(in Frame frame, Span<double> _)
        {
            for (int i = 0; i < links.Count; i++)
            {
                if (frame.Separation(2 * i, (2 * i) + 1).Length > links[i].PathNm + Broken)
                {
                    broken.Add(links[i]);
                }
            }
        }

        AtomInputs ends = AtomInputs.Plain(topology, links.SelectMany(link => new[] { link.From, link.To }), isPeriodic: true);
        FrameStream.Preview(context.Trajectories.OfFirstTopology(), ends, FramesChecked, Check);
        if (broken.Count > 0)
        {
            IEnumerable<string> pairs = links
                .Where(broken.Contains)
                .Select(link => $"{topology.Label(link.From)} and {topology.Label(link.To)}");
            context.Log.Warn(
                $"Some atoms are in one molecule in the first frame, but come apart later: {Wording.OneLine(Wording.List(pairs, 3))}. "
                    + "Distances across those places take the minimum image. If no bond should break, the frames may lack their cell."
            );
        }

        return links.FindAll(link => !broken.Contains(link));
    }
}
