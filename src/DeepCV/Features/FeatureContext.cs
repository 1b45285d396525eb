using DeepCV.Features.Matching;
using DeepCV.Geometry;
using DeepCV.Molecules;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>What the specs of one feature set share. Slots maps each atom or column in use to its slot.</summary>
internal sealed record FeatureContext(
    TrajectorySet Trajectories,
    RunLog Log,
    IndexGroups? Groups,
    Lazy<Topology> Topology,
    OrderedDictionary<int, int> Slots
)
{
    public static FeatureContext Of(TrajectorySet set, int[] alreadyInUse, RunLog log)
    {
        IndexGroups? groups = set.Options.Index is { } path ? new IndexGroups(path) : null;
        var slots = new OrderedDictionary<int, int>(alreadyInUse.Select((index, slot) => KeyValuePair.Create(index, slot)));
        return new FeatureContext(set, log, groups, new Lazy<Topology>(set.First.TopologyOrStandIn), slots);
    }

    /// <summary>The input slot of an atom or column.</summary>
    public int Slot(int index) => Slots.TryAdd(index, Slots.Count) ? Slots.Count - 1 : Slots[index];

    /// <summary>What these groups read, with any further atoms that it takes to make their molecules whole.</summary>
    public Inputs ToInputs(IReadOnlyList<FeatureGroup> groups, bool isPeriodic)
    {
        if (Trajectories.First.Table is { } table)
        {
            ColumnInput[] columns = [.. Slots.Keys.Select(index => new ColumnInput(index, table.Names[index]))];
            return new ColumnInputs(table.Names.Count, table.HasHeader, columns);
        }

        if (!Topology.Value.HasNames)
        {
            if (isPeriodic && groups.Any(group => group.Measured().Any()) && Trajectories.FirstFrame([0]).Cell is not null)
            {
                Log.Note("With no `Topology` the molecules are not known, so even distances within one are folded at half the cell.");
            }

            return AtomInputs.Plain(Topology.Value, Slots.Keys, isPeriodic);
        }

        List<Link> links = isPeriodic ? MoleculeLinks.For(groups, this) : [];
        AtomPair[] slotLinks = [.. links.Select(link => new AtomPair(Slot(link.From), Slot(link.To)))];
        return AtomInputs.Plain(Topology.Value, Slots.Keys, isPeriodic) with
        {
            Links = slotLinks,
            Molecules = Skeleton.Holding(Molecule.Of(Topology.Value), [.. Slots.Keys]),
        };
    }
}
