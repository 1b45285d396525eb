using DeepCV.Models;

namespace DeepCV.Tests.Export;

public class OpenMmBiasTests : TargetTest
{
    private const string OnBareParticles = """
        import openmm, bias as module
        system = openmm.System()
        [system.addParticle(1) for _ in x]
        bias = module.Bias(system, ROUTE)
        context = openmm.Context(system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference"))
        for grid, energy in zip(bias.grids, bias.energies):
            energy[:] = 5 * np.sin(2 * grid)
        def state(positions):
            context.setPositions(positions)
            bias.update(context)
            return context.getState(getEnergy=True, getForces=True)
        def energy(positions): return state(positions).getPotentialEnergy()._value

        """;

    private static CvModel Linear(params string[] specs)
    {
        CvModel network = TestModels.Network(TestModels.AlanineFeatures(specs));
        return new CvModel(network.Features, [((AffineLayer)network.Layers[0]).First(2)], network.Training, network.Reference);
    }

    [Theory]
    [InlineData("nested", true)]
    [InlineData("nested", false)]
    [InlineData("bond", true)]
    [InlineData("numpy", false)]
    [InlineData("compiled", false)]
    public void Bias_OnEachRoute_HasTheModelsEnergyAndForcesThatMatchFiniteDifferences(string route, bool isLinear)
    {
        string[] specs = ["torsions:phi,psi", "distances:name O CB"];
        CvModel model = isLinear ? Linear(specs) : TestModels.Network(TestModels.AlanineFeatures(specs));
        Export(model, "openmm");
        double[] found = Python(
            "openmm",
            Whole,
            OnBareParticles.Replace("ROUTE", $"'{route}'", StringComparison.Ordinal)
                + """
                steps = 1e-6 * np.eye(x.size).reshape(-1, *x.shape)
                slopes = [(energy(x - step) - energy(x + step)) / 2e-6 for step in steps]
                show(energy(x), bias.parts(bias.values(context)).sum(), bias.values(context), slopes, state(x).getForces(asNumpy=True)._value)
                """
        );
        double[] cvs = model.Evaluate(Whole);
        Numbers.AssertClose(cvs, found[2..4], 1e-8);
        Assert.Equal(cvs.Sum(cv => 5 * Math.Sin(2 * cv)), found[0], 1e-5);
        Assert.Equal(found[0], found[1], 1e-8);
        Numbers.AssertRelative(found[4..^Whole.Length], found[^Whole.Length..], 1e-6);
    }

    /// <summary>For this grid OpenMM's last knot rounds to below its end.</summary>
    [Theory]
    [InlineData("nested")]
    [InlineData("bond")]
    [InlineData("numpy")]
    [InlineData("compiled")]
    public void Bias_BeyondEitherEndOfItsGrid_IsFlat(string route)
    {
        CvModel model = Linear("torsions:phi");
        var beyond = new AffineLayer(((AffineLayer)model.Layers[0]).Weights, [30, -30]);
        Export(new CvModel(model.Features, [beyond], model.Training, model.Reference), "openmm");
        string script = OnBareParticles
            .Replace("ROUTE", $"'{route}'", StringComparison.Ordinal)
            .Replace("bias = module", "[cv.update(low=-5.7662, high=5.263) for cv in module.CVS]\nbias = module", StringComparison.Ordinal);
        double[] found = Python("openmm", Whole, script + "show(energy(x), abs(state(x).getForces(asNumpy=True)._value).max())");
        Numbers.AssertClose([5 * (Math.Sin(2 * 5.263) + Math.Sin(2 * -5.7662)), 0], found, 1e-3);
    }

    [Theory]
    [InlineData(1000, "CPU", 250, "nested")]
    [InlineData(1000, "CPU", 1e6, "bond")]
    [InlineData(22, "CUDA", 250, "bond")]
    public void Route_ByDefault_SuitsThePlatformAndHowOftenTheBiasChanges(int particles, string platform, double pace, string route)
    {
        Export(Linear("torsions:phi,psi"), "openmm");
        Assert.Equal(
            [1],
            Python("openmm", Whole, $"import bias; show(int(bias.cheapest_route({particles}, '{platform}', {pace}) == '{route}'))")
        );
    }

    [Fact]
    public void Bias_AmongManyParticles_TouchesOnlyItsOwnAtoms()
    {
        Export(Linear("torsions:phi,psi"), "openmm");
        const string Script = """
            import openmm, bias
            system = openmm.System()
            [system.addParticle(1) for _ in range(30_000)]
            show([force.getNumParticlesPerBond() for force in bias.Bias(system).forces])
            """;
        Assert.Equal([5, 5], Python("openmm", Whole, Script));
    }

    [Theory]
    [InlineData(1, "50, 6, 0.2, 0.1, False")]
    [InlineData(2, "30, 30 / kt, 0.2, 0.1, True")]
    public void Opes_OnASeries_GivesPlumedsBias(int column, string settings)
    {
        Export(Linear("torsions:phi"), "openmm");
        double[][] plumed = [.. File.ReadLines(Places.Case("opes/plumed.dat")).Where(line => line[0] != '#').Select(Numerals)];
        double[] ours = Python(
            "openmm",
            Whole,
            $"""
            import opes
            kt = 0.0083144621 * 300
            kernels = opes.Kernels(kt, {settings})
            for step, value in enumerate(np.loadtxt(r"{Places.Case("opes/plumed.dat")}")[:, 0]):
                here = kernels.bias(np.array([value]))[0]
                show(here)
                if step > 0:
                    kernels.add(value, np.exp(here / kt))
            """
        );
        Numbers.AssertClose(plumed.Select(row => row[column]), ours, 1e-6);
    }

    [Fact]
    public void Opes_InASimulation_RecordsEveryCvAndTheBiasThatActed()
    {
        CvModel model = Linear("torsions:phi,psi");
        Export(model, "openmm");
        double[] found = Python(
            "openmm",
            Whole,
            $$"""
            import io, openmm, opes
            from openmm import app
            system = openmm.XmlSerializer.deserialize(open(r"{{Places.Example("system.xml")}}").read())
            bias, colvar = opes.Opes(system), io.StringIO()
            [force.setForceGroup(5) for force in bias.bias.forces]
            simulation = app.Simulation(app.Topology(), system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
            simulation.context.setPositions(x)
            bias.run(simulation, 2000, colvar)
            bias.run(simulation, 250, colvar, frozen=True)
            state = simulation.context.getState(getPositions=True, getEnergy=True, groups={5})
            show(np.array(colvar.getvalue().split()[-3:], float), state.getPotentialEnergy()._value, state.getPositions(asNumpy=True)._value)
            """
        );
        Numbers.AssertClose([.. model.Evaluate(found.AsSpan(4)), found[3]], found[..3], 1e-5);
        Assert.InRange(found[3], -99, 10);
    }

    [Fact]
    public void Flooding_InASimulation_StartsAtItsFloorAndStopsOnArrival()
    {
        Export(Linear("torsions:phi,psi"), "openmm");
        double[] found = Python(
            "openmm",
            Whole,
            $$"""
            import io, openmm, flooding
            from openmm import app
            def run(**limits):
                system = openmm.XmlSerializer.deserialize(open(r"{{Places.Example("system.xml")}}").read())
                bias, colvar = flooding.Flooding(system, barrier=15, **limits), io.StringIO()
                simulation = app.Simulation(app.Topology(), system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
                simulation.context.setPositions(x)
                has_arrived = bias.run(simulation, 1000, colvar)
                rows = np.loadtxt(io.StringIO(colvar.getvalue()), ndmin=2)
                return [has_arrived, len(rows), rows[0, 0], rows[0, 3], len(bias.kernels.kernels) > 0]
            show(np.array([run(spared=9, arrived=9), run(spared=-9, arrived=9), run(arrived=-9)], float))
            """
        );
        Numbers.AssertClose([0, 5, 0, -15, 1, 0, 5, 0, -15, 0, 1, 1, 0, -15, 0], found, 1e-6);
    }
}
