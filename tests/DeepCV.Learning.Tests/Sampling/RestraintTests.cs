using System.Globalization;
using DeepCV.Geometry;
using DeepCV.Learning.Sampling;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests.Sampling;

/// <summary>On a cup of carbon atoms that opens toward +z, with an argon atom or a rod in it.</summary>
public class RestraintTests : Scratch
{
    private const double KT = 2.5,
        Edge = 8;

    private static readonly Vec3 Middle = new(0.2, 4, 7.5);

    /// <summary>One chain, which winds over the bottom and then up the side.</summary>
    private static Vec3[] Cup()
    {
        const double Radius = 0.45,
            Rise = 0.3 / Math.Tau;
        static Vec3 At(double turn)
        {
            double polar = Math.Min(Math.PI / 2, Rise * turn / Radius);
            double z = (-Radius * Math.Cos(polar)) + (Rise * turn) - (Radius * polar);
            return new Vec3(Radius * Math.Sin(polar) * Math.Cos(turn), Radius * Math.Sin(polar) * Math.Sin(turn), z);
        }

        List<Vec3> atoms = [At(0)];
        for (double turn = 0; turn < 24; turn += 0.001)
        {
            atoms.AddRange((At(turn) - atoms[^1]).Length > 0.15 ? [At(turn)] : []);
        }

        return [.. atoms];
    }

    private static Vec3[] With(Vec3 ligand) => [.. Cup().Append(ligand).Select(atom => atom + Middle)];

    private static double[] Flat(Vec3[] atoms) => [.. atoms.SelectMany(atom => new[] { atom.X, atom.Y, atom.Z })];

    private static string Gro(Vec3[] atoms)
    {
        int cup = Cup().Length;
        string Name(int i) =>
            atoms.Length == cup + 1 && i == cup ? "    2AR      AR" : $"    {(i < cup ? "1CUP" : "2ROD")}  {$"C{i + 1}", 5}";
        string Line(Vec3 atom, int i) => FormattableString.Invariant($"{Name(i)}{i + 1, 5}{atom.X, 8:F3}{atom.Y, 8:F3}{atom.Z, 8:F3}\n");
        return $"cup\n{atoms.Length}\n{string.Concat(atoms.Select(Line))}{Edge} {Edge} {Edge}\n";
    }

    private (TrajectorySet Start, Restraint Restraint) Planned(Vec3 ligand = default)
    {
        TrajectorySet start = TrajectorySet.Open([Write("cup.gro", Gro(With(ligand)))]);
        return (start, new BindingSite(start, "resname AR").Plan(new RunLog()));
    }

    private static double EnergyOf(Restraint restraint, CvModel distances, double[] positions) =>
        restraint.Energy(distances.Evaluate(positions, new UnitCell([Edge, 0, 0, 0, Edge, 0, 0, 0, Edge])));

    [Fact]
    public void Plan_LigandInACup_LeavesTheWayOutFreeAndShutsTheOthers()
    {
        (TrajectorySet start, Restraint restraint) = Planned();
        double Energy(double x, double y, double z) => EnergyOf(restraint, restraint.Distances(start), Flat(With(new Vec3(x, y, z))));
        Assert.All([0, 0.3, 0.6, 0.9], height => Assert.Equal(0, Energy(0, 0, height)));
        Assert.All([Energy(0, 0, -1.2), Energy(1.3, 0, 0), Energy(0, -1, 1), Energy(0, 0, 3)], energy => Assert.True(energy > 20 * KT));
        Assert.True(restraint.Shell > Cup().Max(atom => atom.Z) + 0.7);
    }

    /// <summary>Its centre is as far from the site in both poses.</summary>
    [Fact]
    public void FirstCv_OfARodAtTheMouth_TellsEndFirstFromLyingAcross()
    {
        Vec3[] Rod(Vec3 centre, Vec3 along) =>
            [.. Cup().Concat(Enumerable.Range(-2, 5).Select(i => centre + (0.14 * i * along))).Select(atom => atom + Middle)];
        Vec3[] bound = Rod(new Vec3(0, 0, 0.2), Vec3.Along(2));
        TrajectorySet start = TrajectorySet.Open([Write("rod.gro", Gro(bound))]);
        Restraint restraint = new BindingSite(start, "resname ROD").Plan(new RunLog());
        CvModel model = Exploration.ModelOf(start, new NativeContacts(start, restraint.Features(start, [])), restraint);

        Vec3[] lining = [.. Selections.Selection.Matching(restraint.Site, start.Topology, null).Select(atom => bound[atom])];
        Vec3 site = lining.Aggregate((a, b) => a + b) / lining.Length;
        double ByHand(Vec3[] atoms) =>
            (atoms[^3] - site).Length
            - (0.7 * new[] { atoms[^5], atoms[^1] }.Sum(end => 1 / (1 + Math.Pow((end - site).Length / 0.35, 6))));
        Vec3[][] poses = [bound, Rod(new Vec3(0, 0, 0.55), Vec3.Along(2)), Rod(new Vec3(0, 0, 0.55), Vec3.Along(0))];
        double[] values = Array.ConvertAll(poses, pose =>
            model.Evaluate(Flat(pose), new UnitCell([Edge, 0, 0, 0, Edge, 0, 0, 0, Edge]))[0]
        );
        Numbers.AssertClose(poses.Select(ByHand), values, 1e-9);
        Assert.True(values[1] < values[2] - 0.3);
        Assert.Equal(values[0], model.Training.Minima[0], 0.01);
    }

    [Fact]
    public void Plan_LigandFarFromItsPartner_IsRefused() =>
        AssertRefused(() => Planned(new Vec3(0, 0, 3.5)), "cup.gro", "Start from the bound structure");

    /// <summary>A soft wall adds half a Gaussian to the cylinder's radius.</summary>
    [Fact]
    public void Volume_OfASphereAndOfACylinder_IsTheClosedForm()
    {
        var sphere = new Restraint("", "", 1, 1.4, null);
        Assert.Equal(4 * Math.PI / 3 * (Math.Pow(1.4, 3) - 1), sphere.Volume(1, 1.4, KT), 1e-6);
        var funnel = new Restraint("", "", 3, 3.4, new Funnel([], -0.5, 1, 0.2, 0.5));
        double area = Math.PI * ((0.2 * 0.2) + (0.2 * Math.Sqrt(Math.PI * KT / 2000)) + (KT / 2000));
        Assert.Equal(1, funnel.Volume(3, 3.4, KT) / (0.4 * area), 0.003);
    }

    /// <summary>The ligand lies in another image than the cup, which PLUMED also gets broken by the cell's edges.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Forms_WithTheLigandAnywhere_HaveTheEnergyThatTheCorrectionAssumes(bool isOpenMm)
    {
        (TrajectorySet start, Restraint restraint) = Planned();
        var random = new Random(3);
        Vec3 Anywhere() => random.Gaussians(3, 0.8) is [var x, var y, var z] ? new Vec3(x / 2, Edge + (y / 2), z + 0.8) : default;
        double[][] frames = [.. Enumerable.Range(0, 40).Select(_ => Flat(With(Anywhere())))];
        double[] expected = Array.ConvertAll(frames, frame => EnergyOf(restraint, restraint.Distances(start), frame));
        Assert.InRange(expected.Count(energy => energy > 0), 10, 35);
        Numbers.AssertClose(expected, isOpenMm ? InOpenMm(restraint, start, frames) : InPlumed(restraint, start, frames), 1e-4);
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private IEnumerable<double> InOpenMm(Restraint restraint, TrajectorySet start, double[][] frames)
    {
        Write("restraint.xml", RestraintForms.ForOpenMm(restraint, start, hasBox: true));
        WriteNpy("frames.npy", frames, asCoordinates: true);
        string script = $"""
            import numpy as np, openmm
            frames, system = np.load("frames.npy"), openmm.System()
            [system.addParticle(12) for _ in frames[0]]
            system.setDefaultPeriodicBoxVectors(*{Edge} * np.eye(3))
            system.addForce(openmm.XmlSerializer.deserialize(open("restraint.xml").read()))
            context = openmm.Context(system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference"))
            for frame in frames:
                context.setPositions(frame)
                print(context.getState(getEnergy=True).getPotentialEnergy()._value)
            """;
        return Places.Python("openmm", script, Folder).Trim().Split('\n').Select(Number);
    }

    private IEnumerable<double> InPlumed(Restraint restraint, TrajectorySet start, double[][] frames)
    {
        string plumed = Places.Program("plumed");
        static string Line(double[] atom) => $"X {Export.Code.Numbers(atom.Select(x => x - (Edge * Math.Floor(x / Edge))), " ")}\n";
        Write(
            "frames.xyz",
            string.Concat(frames.Select(frame => $"{frame.Length / 3}\n{Edge} {Edge} {Edge}\n{string.Concat(frame.Chunk(3).Select(Line))}"))
        );
        Write("plumed.dat", RestraintForms.ForPlumed(restraint, start) + "PRINT ARG=restraint FILE=out FMT=%.8f\n");
        Places.Run(plumed, Folder, ["--no-mpi", "driver", "--ixyz", "frames.xyz"]);
        return File.ReadLines(In("out")).Where(line => line[0] != '#').Select(line => Number(line.Split(' ')[^1]));
    }

    /// <summary>The first leg ends on the ligand's way back, and the second takes it from there into the site.</summary>
    [Theory]
    [InlineData(0, 1)]
    [InlineData(-1, 0)]
    public void Estimate_OfARebindingAcrossTwoLegs_CountsItIfOneContinuesTheOther(int continued, int rebindings)
    {
        Restraint sphere = Planned().Restraint with { Funnel = null };
        (double bound, double between, double free) = (0.1, sphere.Shell / 2, (sphere.Shell + sphere.Wall) / 2);
        double[][] legs =
        [
            [bound, between, free, between],
            [between, bound, bound, bound],
        ];
        Features.FeatureData data = Load(legs.Select((leg, index) => WriteNpy($"leg{index}.npy", [.. leg.Select(r => new[] { r })])));
        double[] distances = [.. legs.SelectMany(leg => leg)];
        double[] weights = Array.ConvertAll(distances, r => r == bound ? 1 : 1e-6);
        data = data.With(new Weighting.FrameWeights(weights, Weighting.Weighing.Bias, data.Runs));
        int[] states = Array.ConvertAll(distances, r => r == bound ? 0 : 1);
        var frames = new BindingFrames(sphere, data.Unshifted(), data, new Learning.Kinetics.StateSequence(2, states, states), KT);
        var blocks = new Learning.Validation.ErrorBlocks(data, [row => distances[row]]);
        Assert.Equal(rebindings, frames.Estimate(blocks, [], [-1, continued]).Rebindings);
    }
}
