using System.Text.Json.Serialization;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>Features of one kind, with their exact gradients. This is also their form in model.json.</summary>
/// <remarks>Each has a line in <see cref="FeatureKinds"/>. Most derive from <see cref="DescribedList{TItem}"/>.</remarks>
internal abstract record FeatureGroup
{
    public abstract int Count();

    public abstract void Evaluate(in Frame frame, Span<double> values);

    /// <summary>Adds Σ weights[i] ∂feature[i]/∂input to <paramref name="gradient"/>, which is laid out as the frame's values.</summary>
    public abstract void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient);

    /// <summary>The same group with only the features at these positions, of which there is at least one.</summary>
    public abstract FeatureGroup Keep(IEnumerable<int> features);

    /// <summary>A name that ends in the unit, if there is one.</summary>
    public abstract string Name(int feature, string[] labels);

    /// <summary>What follows the kind in a spec that gives this feature again.</summary>
    public abstract string Arguments(int feature, Inputs inputs);

    /// <summary>If this feature is the sine of a quantity and the next its cosine, that quantity's period; else 0.</summary>
    public virtual double PeriodWithNext(int feature) => 0;

    /// <summary>Every input slot that the group reads.</summary>
    public abstract IEnumerable<int> Slots();

    /// <summary>The slots of each distance, angle or torsion. Where they lie far apart in one molecule, that is made whole first.</summary>
    public virtual IEnumerable<int[]> Measured() => [];

    /// <summary>The standard deviation below which a feature only vibrates; 0 where that cannot be told.</summary>
    public abstract double StiffBelow();

    /// <summary>Whether the group's own numbers make sense, for a group read from a file.</summary>
    public virtual bool IsValid() => true;

    /// <summary>Refuses a system in which the group's atoms would not be all those that it is meant to count.</summary>
    public virtual void RequireSameSurroundings(Topology topology) { }

    /// <summary>The oldest model format that is still written and can hold the group.</summary>
    public virtual int FirstFormat() => 2;

    protected static string Selection(Inputs inputs, params int[] slots) =>
        $"index {string.Join(' ', slots.Select(slot => ((AtomInputs)inputs).Atoms[slot].Index))}";
}

/// <summary>A group with one feature for each item of a list.</summary>
internal abstract record FeatureList<TItem>([property: JsonPropertyOrder(1)] TItem[] Items) : FeatureGroup
{
    public sealed override int Count() => Items.Length;

    public sealed override FeatureGroup Keep(IEnumerable<int> features) =>
        this with
        {
            Items = [.. features.Select(feature => Items[feature])],
        };
}

/// <summary>A group that is one number. It spreads its force over many atoms, so it is never stiff.</summary>
internal abstract record SingleFeature : FeatureGroup
{
    public sealed override int Count() => 1;

    public sealed override FeatureGroup Keep(IEnumerable<int> features) => this;

    public sealed override double StiffBelow() => 0;
}
