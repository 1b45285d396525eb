using System.Text.Json.Serialization;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>
/// The atoms or columns that features are computed from. Features refer to them by slot, their position in this list,
/// so moving a model to another topology or column order changes nothing but this list.
/// </summary>
/// <param name="Total">Atoms in the whole topology, or columns in the whole table.</param>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(AtomInputs), "atoms")]
[JsonDerivedType(typeof(ColumnInputs), "columns")]
internal abstract record Inputs([property: JsonPropertyOrder(-1)] int Total)
{
    /// <summary>Each slot's index in the topology or table, from 0.</summary>
    public abstract int[] Indices();

    /// <summary>Three for an atom, one for a column.</summary>
    public abstract int ValuesPerSlot();

    /// <summary>A different name for each slot.</summary>
    public abstract string[] Labels();

    /// <summary>The same inputs, as they lie in other files.</summary>
    public abstract Inputs FindIn(TrajectorySet set, RunLog log);

    /// <summary>Each slot's index in one file of the set that these inputs were found in.</summary>
    public virtual int[] IndicesIn(ScannedFile file) => Indices();

    public virtual bool UsesCell() => false;

    /// <summary>Where each of a frame's values lies among those of all atoms or columns.</summary>
    public int[] ValuePositions() => [.. Indices().SelectMany(index => Enumerable.Range(index * ValuesPerSlot(), ValuesPerSlot()))];
}
