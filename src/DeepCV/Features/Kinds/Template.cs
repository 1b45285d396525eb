using System.Runtime.InteropServices;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>Atoms and the structure that they are superposed on, with equal weights.</summary>
/// <param name="Body">The atoms.</param>
/// <param name="Reference">
/// x, y and z of each in nm: centred, and then rounded as in a PDB file, so that an engine can be given exactly this structure.
/// </param>
internal sealed record Template(Body Body, double[] Reference)
{
    private const int PdbDecimalsOfNm = 4;

    /// <summary>Atoms nearer than this to one line leave the turn about it to rounding.</summary>
    private const double LeastWidthNm = 1e-3;

    public static Template From(FeatureSpec spec)
    {
        int[] atoms = spec.Selections(1, 1)[0];
        Body body = new BodyBuilder(spec).Build(atoms);
        Vec3[] reference = body.Centred(spec.Reference(out string source)).Positions;
        Vec3 axis = reference.MaxBy(position => position.Length).Direction;
        if (!reference.Any(position => position.Cross(axis).Length > LeastWidthNm))
        {
            throw spec.Error(
                $"superposing needs three atoms that are not on one line, and {source} has none here. "
                    + "Select more, or give another structure with `Reference`."
            );
        }

        double[] coordinates = MemoryMarshal.Cast<Vec3, double>(reference.AsSpan()).ToArray();
        return new Template(body, Array.ConvertAll(coordinates, value => Math.Round(value, PdbDecimalsOfNm)));
    }

    public ReadOnlySpan<Vec3> Targets() => Frame.AsVectors(Reference);

    /// <summary>Not quite zero, after the rounding.</summary>
    public Vec3 TargetCentre()
    {
        Vec3 sum = default;
        foreach (Vec3 target in Targets())
        {
            sum += target;
        }

        return sum / Body.Atoms.Length;
    }

    /// <summary>The atoms laid on the reference, and the rotation that does it.</summary>
    public (Vec3[] Positions, Superposition Fit) Superpose(in Frame frame)
    {
        Vec3[] positions = Body.Centred(frame).Positions;
        var fit = new Superposition(positions, Targets());
        Vec3 centre = TargetCentre();
        foreach (ref Vec3 position in positions.AsSpan())
        {
            position = fit.Rotate(position) + centre;
        }

        return (positions, fit);
    }

    public bool IsValid() => Body.IsValid() && Reference.Length == 3 * Body.Atoms.Length && Array.TrueForAll(Reference, double.IsFinite);
}
