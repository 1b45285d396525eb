using DeepCV.Features;
using DeepCV.Learning.Sampling;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests.Sampling;

public class ExplorationTests : Scratch
{
    /// <summary>The short one has room for its torsions, and neither has for its contacts.</summary>
    [Theory]
    [InlineData(13, 22)]
    [InlineData(50, 2)]
    public void ModelOf_AHelix_HasTheShareOfItsContactsAndItsSize(int residues, int cvs)
    {
        double[][] helix =
        [
            .. from i in Enumerable.Range(0, residues)
            select Array.ConvertAll([0.23 * Math.Cos(1.745 * i), 0.23 * Math.Sin(1.745 * i), 0.15 * i], x => Math.Round(x, 3)),
        ];
        static string Line(double[] at, int i) =>
            FormattableString.Invariant($"{i + 1, 5}ALA     CA{i + 1, 5}{at[0], 8:F3}{at[1], 8:F3}{at[2], 8:F3}\n");
        TrajectorySet start = TrajectorySet.Open([Write("helix.gro", $"helix\n{residues}\n{string.Concat(helix.Select(Line))}0 0 0\n")]);
        CvModel model = Exploration.ModelOf(start, new NativeContacts(start, FeatureSet.ForBiasing(start, [], new RunLog())), null);

        double Distance(int i, int j) => MathNet.Numerics.Distance.Euclidean(helix[i], helix[j]);
        (int I, int J)[] pairs = [.. from i in Enumerable.Range(0, residues) from j in Enumerable.Range(0, i) select (i, j)];
        double[] formed = [.. pairs.Where(pair => pair.I - pair.J >= 3).Select(pair => Distance(pair.I, pair.J)).Where(r => r < 0.8)];
        double size = Math.Sqrt(pairs.Sum(pair => Math.Pow(Distance(pair.I, pair.J), 2))) / residues;
        Assert.Equal(cvs, model.CvCount);
        Numbers.AssertClose(
            [formed.Average(r => 1 / (1 + Math.Pow(2 * r / 0.8, 6))), 2 * size],
            model.Evaluate([.. helix.SelectMany(at => at).Select(x => 2 * x)])[^2..],
            1e-9
        );
    }
}
