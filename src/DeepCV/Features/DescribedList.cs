using System.Runtime.CompilerServices;
using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features;

/// <summary>A list whose values, gradients and exports all follow from one term for each item.</summary>
/// <remarks>A kind that is used by the thousand may override the evaluation with a faster one.</remarks>
internal abstract record DescribedList<TItem>(TItem[] Items) : FeatureList<TItem>(Items), IDescribed
{
    /// <summary>Not a field, since <c>with</c> would copy that to a group of other items.</summary>
    private static readonly ConditionalWeakTable<DescribedList<TItem>, TermPlan> Plans = [];

    private TermPlan Plan => Plans.GetValue(this, group => new TermPlan(group.Terms()));

    public Term[] Terms() => Array.ConvertAll(Items, Describe);

    public override void Evaluate(in Frame frame, Span<double> values) => Plan.Evaluate(frame, values);

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient) =>
        Plan.AddGradient(frame, weights, gradient);

    public override IEnumerable<int> Slots() => Plan.Points.SelectMany(point => point.AsCentre().Body.Slots());

    public override IEnumerable<int[]> Measured() =>
        from stage in Plan.Stages.OfType<MeasureStage>()
        from points in stage.Points.Chunk((int)stage.Shape)
        select points.SelectMany(point => Plan.Points[point].Slots).ToArray();

    protected abstract Term Describe(TItem item);
}
