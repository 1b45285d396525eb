using DeepCV.Features.Kinds;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>One residue's φ and ψ in some frames, in radians.</summary>
internal sealed record BackboneAngles(string Residue, double[] Phi, double[] Psi)
{
    public static bool AreIn(TrajectorySet set) =>
        set.Topology is { } topology
        && new StandardTorsions(Molecule.Of(topology)) is var torsions
        && torsions.Of("phi").Count > 0
        && torsions.Of("psi").Count > 0;

    /// <summary>Those of every residue that has both; none for a table, or a molecule that is no peptide.</summary>
    public static List<BackboneAngles> Sample(TrajectorySet set, int[] rows)
    {
        if (!AreIn(set))
        {
            return [];
        }

        FeatureSet features = FeatureSet.Create(set, ["torsions:phi,psi"]);
        double[][] values = FrameStream.Sample(set, features.Inputs, rows, features.Count, features.Evaluate, set.Options.Threads);
        Dictionary<string, double[]> angles = ((Torsions)features.Groups[0])
            .Items.Index()
            .Where(item => item.Item.Part == CirclePart.Sin)
            .ToDictionary(
                sine => sine.Item.Name,
                sine => Array.ConvertAll(values, row => Math.Atan2(row[sine.Index], row[sine.Index + 1]))
            );
        return
        [
            .. from phi in angles.Keys
            let residue = phi["phi_".Length..]
            where phi.StartsWith("phi_", StringComparison.Ordinal) && angles.ContainsKey("psi_" + residue)
            select new BackboneAngles(residue, angles[phi], angles["psi_" + residue]),
        ];
    }
}
