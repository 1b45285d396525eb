using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>Coordinates in nm after superposing on a reference. An item is three times an atom's place in the template, plus its axis.</summary>
internal sealed record Positions(Template Template, int[] Items) : FeatureList<int>(Items)
{
    public static FeatureGroup Create(FeatureSpec spec)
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
    /// With y the fitted and r the reference positions, both centred, the fit keeps Σ y × r = 0. So moving the atoms by δ also turns them by
    /// K⁻¹ Σ (R δ) × r, where K = (Σ y·r) I - Σ y rᵀ. For weights g that gives Rᵀ (g - mean g + r × K⁻¹ Σ y × g).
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
        Vec3 centre = Template.TargetCentre(),
            mean = default,
            torque = default,
            kx = default,
            ky = default,
            kz = default;
        for (int i = 0; i < positions.Length; i++)
        {
            (Vec3 y, Vec3 r) = (positions[i] - centre, Template.Targets()[i] - centre);
            (mean, torque) = (mean + (pulls[i] / positions.Length), torque + y.Cross(pulls[i]));
            (kx, ky, kz) = (
                kx + new Vec3(y.Dot(r), 0, 0) - (y.X * r),
                ky + new Vec3(0, y.Dot(r), 0) - (y.Y * r),
                kz + new Vec3(0, 0, y.Dot(r)) - (y.Z * r)
            );
        }

        double determinant = kx.Dot(ky.Cross(kz));
        Vec3 turn = double.IsNormal(determinant)
            ? ((torque.X * ky.Cross(kz)) + (torque.Y * kz.Cross(kx)) + (torque.Z * kx.Cross(ky))) / determinant
            : default;
        for (int i = 0; i < positions.Length; i++)
        {
            Frame.AsVectors(gradient)[Template.Body.Atoms[i]] += fit.RotateBack(
                pulls[i] - mean + (Template.Targets()[i] - centre).Cross(turn)
            );
        }
    }

    public override string Name(int feature, string[] labels) =>
        $"{"xyz"[Items[feature] % 3]}_{labels[Template.Body.Atoms[Items[feature] / 3]]}_nm";

    public override string Arguments(int feature, Inputs inputs) => Selection(inputs, Template.Body.Atoms);

    public override IEnumerable<int> Slots() => Template.Body.Slots();

    public override double StiffBelow() => Distances.StiffBelowNm;

    public override bool IsValid() => Template.IsValid() && Array.TrueForAll(Items, item => item >= 0 && item < Template.Reference.Length);
}
