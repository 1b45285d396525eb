using System.Numerics.Tensors;
using DeepCV.Learning.Validation;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// Made-up transitions for frames whose order says nothing, as in a weighted ensemble: short Metropolis steps between microstates. Like
/// real ones they keep the populations, and are rare where the density is low.
/// </summary>
internal static class Diffusion
{
    /// <summary>A step spans so many times the usual way to the next microstate, so that it also bridges the gaps in a basin's tail.</summary>
    private const double StepInSpacings = 2;

    /// <summary>As many as so many frames would give, in both directions.</summary>
    public static double[][] Counts(FrameMatrix coordinates, int[] microstateOf, double[]? weights)
    {
        int count = microstateOf.Max() + 1;
        double[] sizes = Tally.ByCell(microstateOf, count, null),
            shares = Tally.ByCell(microstateOf, count, weights is null ? null : row => weights[row]);
        float[][] centres = [.. sizes.Select(_ => new float[coordinates.Width])];
        for (int row = 0; row < microstateOf.Length; row++)
        {
            TensorPrimitives.MultiplyAdd(
                coordinates[row],
                (float)(1 / sizes[microstateOf[row]]),
                centres[microstateOf[row]],
                centres[microstateOf[row]]
            );
        }

        double[][] distances = [.. centres.Select(from => Array.ConvertAll(centres, to => (double)TensorPrimitives.Distance(from, to)))];
        double step =
            StepInSpacings
            * distances.Select(row => row.Where(distance => distance > 0).DefaultIfEmpty(1).Min()).Order().ElementAt(count / 2);

        // The tails are those of an exponential, which keeps a stray microstate tied to its basin.
        double[][] kernel = [.. distances.Select(row => Array.ConvertAll(row, distance => Math.Exp(-distance / step)))];
        double[] densities = [.. kernel.Select(row => Sums.Dot(row, shares))];
        double[] From(double[] near, int a)
        {
            double[] row =
            [
                .. near.Select(
                    (nearness, b) =>
                        shares[a] * shares[b] > 0 ? 2 * shares[a] * shares[b] * nearness / Math.Max(densities[a], densities[b]) : 0
                ),
            ];
            row[a] += Math.Max(0, (2 * shares[a]) - row.Sum());
            return row;
        }

        return [.. kernel.Select(From)];
    }
}
