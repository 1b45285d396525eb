using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>The water of a system.</summary>
internal static class Solvent
{
    /// <summary>Its atoms, from 0.</summary>
    public static int[] WaterIn(TrajectorySet start) =>
        start.Topology is { HasNames: true } topology && Molecule.Of(topology) is var molecule
            ? [.. Enumerable.Range(0, topology.Atoms.Count).Where(atom => molecule.KindOf(molecule.ResidueOf(atom)) == ResidueKind.Water)]
            : [];

    /// <summary>Most heat would then go into the water.</summary>
    public static bool IsMostlyWater(TrajectorySet start) => 2 * WaterIn(start).Length > start.First.AtomCount;
}
