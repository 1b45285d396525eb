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
        var topology = new Lazy<Topology>(() => set.Topology ?? DeepCV.Trajectories.Topology.Unnamed(set.First.Path, set.First.AtomCount));
        var slots = new OrderedDictionary<int, int>(alreadyInUse.Select((index, slot) => KeyValuePair.Create(index, slot)));
        return new FeatureContext(set, log, groups, topology, slots);
    }

    public Inputs ToInputs(bool isPeriodic)
    {
        if (Trajectories.First.Table is { } table)
        {
            ColumnInput[] columns = [.. Slots.Keys.Select(index => new ColumnInput(index, table.Names[index]))];
            return new ColumnInputs(table.Names.Count, table.HasHeader, columns);
        }

        AtomInput[] atoms = [.. Slots.Keys.Select(index => AtomInput.Of(Topology.Value, index))];
        return new AtomInputs(Trajectories.First.AtomCount, isPeriodic, atoms);
    }
}
