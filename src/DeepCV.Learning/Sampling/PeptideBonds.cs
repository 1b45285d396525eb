using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Learning.Validation;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>Heat and bias can turn a peptide bond over, and it may then stay so. Features that lack it would not show that.</summary>
internal static class PeptideBonds
{
    /// <summary>Of a state's weight. Less moves its free energy by under a twentieth of kT.</summary>
    private const double MostTurned = 0.05;

    /// <summary>Null unless a bond that is no feature has left its first form in much of some state.</summary>
    public static string? Doubt(StateAnalysis analysis, TrajectorySet start, CancellationToken cancellation)
    {
        FeatureData data = analysis.Blocks.Data;
        if (start.Topology is not { HasNames: true } topology || new StandardTorsions(Molecule.Of(topology)).Of("omega") is [])
        {
            return null;
        }

        FeatureSet omegas = FeatureSet.Create(start, ["torsions:omega"]);
        double[] atStart = FeatureData.Compute(start, omegas, null, cancellation).Origin;
        FeatureData inFrames = FeatureData.Compute(data.Source, omegas, null, cancellation);
        foreach (Coordinate bond in Coordinate.Of(omegas).Where(bond => !data.Names.Contains(omegas.Names[bond.Features[0]])))
        {
            int cosine = bond.Features[(int)CirclePart.Cos];
            bool IsTurned(int row) => (inFrames.Values[row][cosine] + inFrames.Origin[cosine]) * atStart[cosine] < 0;
            int[] stateOf = analysis.Named.Sequence.StateOf;
            double Share(int row) => IsTurned(row) ? data.Weights![row] / data.FrameCount / analysis.States[stateOf[row]].Population : 0;
            double[] turned = Tally.ByCell(stateOf, analysis.States.Count, Share);
            if (turned.Max() > MostTurned)
            {
                return $"the peptide bond {Wording.OneLine(bond.Name)} has turned over in {100 * turned.Max():F0}% "
                    + $"of state {turned.IndexOf(turned.Max()) + 1}, "
                    + "and no bias turns it back; start again with torsions:omega among the `specs`, or with a lower `Hottest`";
            }
        }

        return null;
    }
}
