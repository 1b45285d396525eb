using System.Numerics;
using DeepCV.Learning.Embeddings;
using DeepCV.Learning.Kernels;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Embeddings;

public class TsneTests : Scratch
{
    private static double[,] Joint(Graph graph)
    {
        var joint = new double[graph.Count, graph.Count];
        for (int row = 0; row < graph.Count; row++)
        {
            for (int edge = graph.Starts[row]; edge < graph.Ends[row]; edge++)
            {
                joint[row, graph.Targets[edge]] = graph.Weights[edge] / (2.0 * graph.Count);
            }
        }

        return joint;
    }

    [Theory]
    [InlineData(37, 0, 1e-4)]
    [InlineData(150, 0, 1e-4)]
    [InlineData(150, 0.7, 0.02)]
    public void Gradient_EqualsCentralDifferencesOfTheDivergence(int count, float opening, double tolerance)
    {
        Graph graph = Tsne.Affinities(FrameMatrix.Of(Numbers.Relaxing(count, 1, 0.5, 0.5, 0.5)), 5, 2, default);
        double[,] joint = Joint(graph);
        double Divergence(double[] y)
        {
            (double total, double energy) = (0, 0);
            for (int pair = 0; pair < count * count; pair++)
            {
                (int i, int j) = Math.DivRem(pair, count);
                double q = i == j ? 0 : 1 / (1 + Math.Pow(y[2 * i] - y[2 * j], 2) + Math.Pow(y[(2 * i) + 1] - y[(2 * j) + 1], 2));
                (total, energy) = (total + q, energy - (joint[i, j] > 0 ? joint[i, j] * Math.Log(q) : 0));
            }

            return energy + Math.Log(total);
        }

        double[] places = new Random(2).Gaussians(2 * count, 5);
        Vector2[] map = [.. places.Chunk(2).Select(place => new Vector2((float)place[0], (float)place[1]))],
            gradient = new Vector2[count];
        var repulsion = new Repulsion(count, opening);
        repulsion.Sort(map);
        using var team = new ThreadTeam(2);
        Tsne.Gradient(graph, 1, map, repulsion, gradient, team);
        Numbers.AssertRelative(
            Numbers.CentralDifferences(Divergence, places, 1e-5),
            gradient.SelectMany(force => new[] { 4.0 * force.X, 4.0 * force.Y }),
            tolerance
        );
    }

    [Fact]
    public void Compute_ThousandsOfClusteredPoints_IsWithinAPercentOrTwoOfTheExactSum()
    {
        var random = new Random(1);
        Vector2[] map =
        [
            .. Enumerable
                .Range(0, 5000)
                .Select(i =>
                    random.Gaussians(2, 4) is var x ? new Vector2((float)x[0] + (15 * (i % 3)), (float)x[1] + (12 * (i % 2))) : default
                ),
        ];
        using var team = new ThreadTeam(2);
        (double Sum, Vector2[] Forces) With(float opening)
        {
            (Repulsion repulsion, Vector2[] forces) = (new(map.Length, opening), new Vector2[map.Length]);
            repulsion.Sort(map);
            return (repulsion.Compute(map, forces, team), forces);
        }

        var (exact, tree) = (With(0), With(0.7f));
        Assert.Equal(1, tree.Sum / exact.Sum, 0.015);
        Assert.InRange(exact.Forces.Zip(tree.Forces, Vector2.Distance).Sum() / exact.Forces.Sum(force => force.Length()), 1e-6, 0.02);
    }

    [Fact]
    public void Affinities_EqualScikitLearns()
    {
        double[][] points = Numbers.Relaxing(80, 1, 0.5, 0.5, 0.5);
        WriteNpy("x.npy", points);
        Places.Python(
            "sklearn",
            """
            import numpy as np
            from sklearn.manifold._t_sne import _joint_probabilities_nn
            from sklearn.neighbors import NearestNeighbors
            distances = NearestNeighbors(n_neighbors=19).fit(np.load("x.npy")).kneighbors_graph(mode="distance").power(2)
            np.save("p", _joint_probabilities_nn(distances, 6, 0).toarray())
            """,
            Folder
        );
        Numbers.AssertRelative(
            ReadNpy(In("p.npy")).Values,
            Joint(Tsne.Affinities(FrameMatrix.Of(points), 6, 1, default)).Cast<double>(),
            1e-3
        );
    }
}
