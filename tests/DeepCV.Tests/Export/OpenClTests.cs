using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Export;

/// <summary>OpenMM's GPU code, which wraps molecules into the cell behind the scenes.</summary>
public class OpenClTests : TargetTest
{
    /// <summary>The chain and the ion lie in different images, far from the cell. Enough steps are taken for OpenMM to wrap them.</summary>
    private const string OnBothPlatforms = """
        import openmm, bias as module, cv
        whole = cv.made_whole(x, box)
        whole[:-1] += 2 * box[0] - box[2]
        whole[-1] += 3 * box[1] + box[2]
        for name, properties in (("Reference", {}), ("OpenCL", {"Precision": "mixed"})):
            system, pairs, bonds = openmm.System(), openmm.NonbondedForce(), openmm.HarmonicBondForce()
            system.setDefaultPeriodicBoxVectors(*box)
            pairs.setNonbondedMethod(pairs.CutoffPeriodic)
            pairs.setCutoffDistance(0.3)
            [(system.addParticle(12), pairs.addParticle(0, 0.1, 1e-30)) for _ in x]
            [bonds.addBond(i, i + 1, 0.1, 0) for i in range(len(x) - 2)]
            [system.addForce(force) for force in (pairs, bonds)]
            bias = module.Bias(system, ROUTE, name)
            context = openmm.Context(system, openmm.VerletIntegrator(1e-12), openmm.Platform.getPlatformByName(name), properties)
            context.setPositions(whole)
            for grid, energy in zip(bias.grids, bias.energies):
                energy[:] = 5 * np.sin(2 * grid)
            bias.update(context)
            bias.advance(context, 3)
            state = context.getState(getEnergy=True, getForces=True)
            show(state.getPotentialEnergy()._value, bias.values(context), state.getForces(asNumpy=True)._value)
        """;

    [Theory]
    [InlineData("'nested'", false, "distances:index 1 21 45;torsions:index 1 12 29 44;com-distances:resid 1,resid 10;rg:resid 1 9")]
    [InlineData("'numpy'", false, "distances:index 1 21 45;torsions:index 1 12 29 44;com-distances:resid 1,resid 10;rg:resid 1 9")]
    [InlineData("'compiled'", false, "distances:index 1 21 45;torsions:index 1 12 29 44;com-distances:resid 1,resid 10;rg:resid 1 9")]
    [InlineData("'nested'", false, "distances:index 1 21 45,axis=z;coordination:index 45,index 1-44,r0=0.8,dmax=1.2")]
    [InlineData("None", false, "neighbours:index 1 12 21 29 45,r0=0.9;coordination:index 45,index 1-44,r0=0.8,dmax=1.2")]
    [InlineData("'bond'", true, "distances:index 1 21,index 45")]
    [InlineData("None", true, "distances:index 1 21 45;contacts:index 4 29,index 45,r0=1")]
    public void Bias_OnEachRouteWithMoleculesInOtherImages_IsAsOnReferenceAndAsTheModel(string route, bool isLinear, string specs)
    {
        TrajectorySet set = TrajectorySet.Open([Write("chain.gro", Chain.At(ScatteredChain).Gro(TestModels.Cell))]);
        CvModel model = TestModels.Network(FeatureSet.Create(set, specs.Split(';')), coordinates: ScatteredChain, cell: TestModels.Cell);
        model = isLinear ? new CvModel(model.Features, [((AffineLayer)model.Layers[0]).First(2)], model.Training, model.Reference) : model;
        Export(model, "openmm");
        string script = WithInput(ScatteredChain, OnBothPlatforms.Replace("ROUTE", route, StringComparison.Ordinal));
        string[] lines = Places.Run(Places.OpenClPython(Folder), Folder, ["-c", script]).Split('\n');
        double[] found = [.. lines.Where(line => !line.StartsWith("WARNING", StringComparison.Ordinal)).SelectMany(Numerals)];

        var gradient = new double[2 * ScatteredChain.Length];
        double[] cvs = model.Evaluate(ScatteredChain, TestModels.Cell, gradient);
        double Force(int i) => -cvs.Select((cv, k) => 10 * Math.Cos(2 * cv) * gradient[(k * ScatteredChain.Length) + i]).Sum();
        foreach (double[] ofPlatform in found.Chunk(found.Length / 2))
        {
            Numbers.AssertClose([cvs.Sum(cv => 5 * Math.Sin(2 * cv)), .. cvs], ofPlatform[..3], 1e-3);
            Numbers.AssertRelative(Enumerable.Range(0, ScatteredChain.Length).Select(Force).ToArray(), ofPlatform[3..], 1e-3);
        }
    }
}
