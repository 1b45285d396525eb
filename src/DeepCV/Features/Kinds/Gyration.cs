using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>The radius of gyration in nm. The weights sum to 1.</summary>
internal sealed record Gyration(string Label, Body Body, double[] Weights) : SingleFeature
{
    public static Gyration Create(FeatureSpec spec)
    {
        int[] atoms = spec.Selections(1, 1)[0];
        double[] weights = (spec.Option("weights") ?? "equal").ToLowerInvariant() switch
        {
            "equal" => [.. atoms.Select(_ => 1.0 / atoms.Length)],
            "mass" => spec.MassShares(atoms),
            _ => throw spec.Error("weights must be 'equal' or 'mass'."),
        };
        return new Gyration(spec.Label(), new BodyBuilder(spec).Build(atoms), weights);
    }

    public override void Evaluate(in Frame frame, Span<double> values) => values[0] = Radius(Body.Centred(frame, Weights).Positions);

    /// <summary>Moving the centre changes nothing to first order, since the weighted offsets sum to zero.</summary>
    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        Vec3[] offsets = Body.Centred(frame, Weights).Positions;
        double radius = Radius(offsets);
        for (int i = 0; i < offsets.Length && radius > 0; i++)
        {
            Frame.AsVectors(gradient)[Body.Atoms[i]] += (weights[0] * Weights[i] / radius) * offsets[i];
        }
    }

    public override string Name(int feature, string[] labels) => $"rg_{Label}_nm";

    public override string Arguments(int feature, Inputs inputs) =>
        Selection(inputs, Body.Atoms) + (HasEqualWeights() ? "" : ",weights=mass");

    public bool HasEqualWeights() => Weights.Distinct().Count() == 1;

    public override IEnumerable<int> Slots() => Body.Slots();

    public override bool IsValid() => Body.IsValid() && Body.Fits(Weights);

    private double Radius(Vec3[] offsets) => Math.Sqrt(offsets.Zip(Weights, (offset, weight) => weight * offset.LengthSquared).Sum());
}
