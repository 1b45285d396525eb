using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Features;

public class DefaultWaterTests : Scratch
{
    private static readonly UnitCell Cell = new([3, 0, 0, 0, 3, 0, 0, 0, 3]);

    private static TestSystem Water => new([new TestAtom("OW", "SOL", 1, default)]);

    /// <summary>A ligand with an oxygen at each end, and one water that comes and goes at the first. Frames are 20 ps apart.</summary>
    /// <param name="chanceToMove">Of the water, in each frame.</param>
    /// <param name="followsShape">Whether the ligand is stretched while the water is there.</param>
    private IReadOnlyList<string> SpecsOf(double chanceToMove, bool followsShape)
    {
        TestSystem ligand = TestSystem.Zigzag("LIG", "O1", "C2", "C3", "C4", "C5", "C6", "C7", "O8");
        (Random random, bool isThere) = (new Random(1), false);
        string Frame(int number)
        {
            isThere ^= random.NextDouble() < chanceToMove;
            double stretch = isThere && followsShape ? 1.05 : 1;
            TestSystem shaken = ligand.At([.. ligand.Coordinates.Zip(random.Gaussians(24, 0.002), (x, noise) => (stretch * x) + noise)]);
            string text = shaken.With(Water, isThere ? -0.28 : -1, 0, 0).With(Water, 0, 1.5, 0).Gro(Cell);
            return text.Replace("made up", $"t= {20 * number}", StringComparison.Ordinal);
        }

        return FeatureSet.Create(TrajectorySet.Open([Write("run.gro", string.Concat(Enumerable.Range(0, 400).Select(Frame)))]), []).Specs;
    }

    [Theory]
    [InlineData(0.03, false, true)]
    [InlineData(0.5, false, false)]
    [InlineData(0.03, true, false)]
    public void Defaults_WaterAtAPolarAtom_IsKeptOnlyIfItIsSlowByItself(double chanceToMove, bool followsShape, bool isKept) =>
        Assert.Equal(
            isKept ? ["hydration:index 0"] : [],
            SpecsOf(chanceToMove, followsShape).Where(spec => spec.StartsWith("hydration", StringComparison.Ordinal))
        );

    private IEnumerable<string> KindsOf(TestSystem system) =>
        FeatureSet.Create(TrajectorySet.Open([Write("start.gro", system.Gro(Cell))]), []).Specs.Select(spec => spec.Split(':')[0]);

    private static TestSystem Atom(string name) => new([new TestAtom(name, name, 1, default)]);

    [Fact]
    public void Defaults_IonPairInWater_AreItsDistanceAndTheWaterOfEach() =>
        Assert.Equal(["distances", "hydration", "hydration"], KindsOf(Atom("MG").With(Atom("CL"), 0.45, 0, 0).InWater(300, Cell, 1)));

    [Fact]
    public void Defaults_IdenticalParticles_DoNotDependOnTheirOrder() =>
        Assert.Equal(["neighbours"], KindsOf(Atom("AR").With(Atom("AR"), 0.38, 0, 0).With(Atom("AR"), 0, 0.38, 0)));
}
