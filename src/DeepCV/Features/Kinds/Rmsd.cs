using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>The root-mean-square deviation from a reference after superposing on it, in nm.</summary>
internal sealed record Rmsd(string Label, Template Template) : SingleFeature
{
    public static Rmsd Create(FeatureSpec spec) => new(spec.Label(), Template.From(spec));

    public override void Evaluate(in Frame frame, Span<double> values) => values[0] = Deviation(Template.Superpose(frame).Positions);

    /// <summary>The fit minimises this very quantity, so its own change adds nothing.</summary>
    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        (Vec3[] positions, Superposition fit) = Template.Superpose(frame);
        double deviation = Deviation(positions);
        for (int i = 0; i < positions.Length && deviation > 0; i++)
        {
            Frame.AsVectors(gradient)[Template.Body.Atoms[i]] +=
                (weights[0] / (positions.Length * deviation)) * fit.RotateBack(positions[i] - Template.Targets()[i]);
        }
    }

    public override string Name(int feature, string[] labels) => $"rmsd_{Label}_nm";

    public override string Arguments(int feature, Inputs inputs) => Selection(inputs, Template.Body.Atoms);

    public override IEnumerable<int> Slots() => Template.Body.Slots();

    public override bool IsValid() => Template.IsValid();

    private double Deviation(Vec3[] positions) =>
        Math.Sqrt(positions.Select((position, i) => (position - Template.Targets()[i]).LengthSquared).Average());
}
