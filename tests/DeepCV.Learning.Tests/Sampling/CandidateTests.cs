using DeepCV.Learning.Sampling;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Sampling;

public class CandidateTests
{
    [Fact]
    public void LayersOf_ALinearCvBetweenTwoNetworks_GiveEachItsOwnValue()
    {
        static Candidate Cv(double[][] weights, double[] bias, double[] output) =>
            new(new AffineLayer(weights, bias), [], null, 0) { Output = output is null ? null : new AffineLayer([output], [0.5]) };
        Candidate[] cvs =
        [
            Cv(
                [
                    [1, 0, 2],
                    [-1, 0, 0],
                ],
                [0.1, 0.2],
                [3, 4]
            ),
            Cv(
                [
                    [0.5, 0, -1],
                ],
                [0.3],
                null
            ),
            Cv(
                [
                    [0, 0, 1],
                    [1, 0, 1],
                ],
                [0, -1],
                [-2, 1]
            ),
        ];
        (double x, double z) = (0.75, -0.5);
        float[] values = LayerRows
            .Apply(
                Candidate.LayersOf(cvs, [0, 2]),
                FrameMatrix.Of([
                    [x, z],
                ]),
                1
            )[0]
            .ToArray();
        Assert.Equal((3 * Math.Tanh(x + (2 * z) + 0.1)) + (4 * Math.Tanh(0.2 - x)) + 0.5, values[0], 1e-6);
        Assert.Equal((0.5 * x) - z + 0.3, values[1], 1e-4);
        Assert.Equal((-2 * Math.Tanh(z)) + Math.Tanh(x + z - 1) + 0.5, values[2], 1e-6);
    }
}
