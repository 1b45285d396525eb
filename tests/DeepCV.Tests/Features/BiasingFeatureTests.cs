using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Features;

public class BiasingFeatureTests : Scratch
{
    /// <summary>A flat cyclohexane, or benzene.</summary>
    private TrajectorySet Ring(int hydrogensOnEach)
    {
        static (string, double, double, double) At(string element, int corner, double radius, double height) =>
            (element, radius * Math.Cos(corner * Math.PI / 3), radius * Math.Sin(corner * Math.PI / 3), height);
        List<(string Element, double X, double Y, double Z)> atoms = [.. Enumerable.Range(0, 6).Select(corner => At("C", corner, 1.5, 0))];
        double[] heights = hydrogensOnEach == 2 ? [-0.87, 0.87] : [0];
        atoms.AddRange(
            from corner in Enumerable.Range(0, 6)
            from height in heights
            select At("H", corner, height == 0 ? 2.58 : 2.15, height)
        );
        IEnumerable<string> lines = atoms.Select(
            (atom, i) =>
                FormattableString.Invariant(
                    $"HETATM{i + 1, 5} {atom.Element + (i + 1), -4} LIG A   1    {atom.X, 8:F3}{atom.Y, 8:F3}{atom.Z, 8:F3}  1.00  0.00           {atom.Element}\n"
                )
        );
        return TrajectorySet.Open([Write("ring.pdb", string.Concat(lines))]);
    }

    [Fact]
    public void ForBiasing_ARingThatPuckers_GetsItsSixTorsionsAndAFlatOneNone()
    {
        FeatureSet cyclohexane = FeatureSet.ForBiasing(Ring(hydrogensOnEach: 2), [], new RunLog());
        Assert.Equal(["torsions:ring"], cyclohexane.Specs);
        Assert.Equal(12, cyclohexane.Count);
        Assert.StartsWith(
            "distances:",
            Assert.Single(FeatureSet.ForBiasing(Ring(hydrogensOnEach: 1), [], new RunLog()).Specs),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(1, 6)]
    [InlineData(2, 6)]
    [InlineData(3, 3)]
    public void Distances_SoManyBondsApartInARingOfSix_FollowTheShortestPath(int bonds, int pairs) =>
        Assert.Equal(pairs, FeatureSet.Create(Ring(hydrogensOnEach: 2), [$"distances:heavy,bonds={bonds}"]).Count);
}
