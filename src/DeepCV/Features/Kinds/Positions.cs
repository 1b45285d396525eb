using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>Coordinates in nm after superposing. An item is three times an atom's place in the template, plus its axis.</summary>
internal sealed record Positions(Template Template, int[] Items) : FeatureList<int>(Items)
{
    public static Positions Create(FeatureSpec spec)
    {
        Template template = Template.From(spec);
        return new Positions(template, [.. Enumerable.Range(0, template.Reference.Length)]);
    }

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        Vec3[] positions = Template.Superpose(frame).Positions;
        for (int i = 0; i < Items.Length; i++)
        {
            values[i] = positions[Items[i] / 3][Items[i] % 3];
        }
    }

    /// <summary>
    /// With y the fitted and r the reference positions, both centred, the fit keeps Σ y × r = 0. So moving the atoms by δ also turns
    /// them by K⁻¹ Σ (R δ) × r, where K = (Σ y·r) I - Σ y rᵀ. For weights g that gives Rᵀ (g - mean g + r × K⁻¹ Σ y × g).
    /// </summary>
    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        (Vec3[] positions, Superposition fit) = Template.Superpose(frame);
        var spread = new double[Template.Reference.Length];
        for (int i = 0; i < Items.Length; i++)
        {
            spread[Items[i]] += weights[i];
        }

        Span<Vec3> pulls = Frame.AsVectors(spread);
        Vec3 centre = Template.TargetCentre();
        Vec3 turn = Turn(positions, pulls, centre);
        Vec3 mean = default;
        foreach (Vec3 pull in pulls)
        {
            mean += pull / positions.Length;
        }

        for (int i = 0; i < positions.Length; i++)
        {
            Vec3 r = Template.Targets()[i] - centre;
            Frame.AsVectors(gradient)[Template.Body.Atoms[i]] += fit.RotateBack(pulls[i] - mean + r.Cross(turn));
        }
    }

    public override string Name(int feature, string[] labels) =>
        $"{"xyz"[Items[feature] % 3]}_{labels[Template.Body.Atoms[Items[feature] / 3]]}_nm";

    public override string Arguments(int feature, Inputs inputs) => Selection(inputs, Template.Body.Atoms);

    public override IEnumerable<int> Slots() => Template.Body.Slots();

    public override double StiffBelow() => Distances.StiffBelowNm;

    public override bool IsValid() => Template.IsValid() && Array.TrueForAll(Items, item => item >= 0 && item < Template.Reference.Length);

    /// <summary>K⁻¹ Σ y × g, by Cramer's rule on the rows of K.</summary>
    private Vec3 Turn(Vec3[] positions, ReadOnlySpan<Vec3> pulls, Vec3 centre)
    {
        Vec3 torque = default;
        (Vec3 X, Vec3 Y, Vec3 Z) k = default;
        for (int i = 0; i < positions.Length; i++)
        {
            Vec3 y = positions[i] - centre;
            Vec3 r = Template.Targets()[i] - centre;
            torque += y.Cross(pulls[i]);
            k.X = k.X + new Vec3(y.Dot(r), 0, 0) - (y.X * r);
            k.Y = k.Y + new Vec3(0, y.Dot(r), 0) - (y.Y * r);
            k.Z = k.Z + new Vec3(0, 0, y.Dot(r)) - (y.Z * r);
        }

        double determinant = k.X.Dot(k.Y.Cross(k.Z));
        Vec3 scaled = (torque.X * k.Y.Cross(k.Z)) + (torque.Y * k.Z.Cross(k.X)) + (torque.Z * k.X.Cross(k.Y));
        return double.IsNormal(determinant) ? scaled / determinant : default;
    }
}
