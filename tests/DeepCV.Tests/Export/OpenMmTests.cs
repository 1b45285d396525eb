using DeepCV.Models;

namespace DeepCV.Tests.Export;

public class OpenMmTests : TargetTest
{
    private const string InOpenMm = """
        import openmm, cv
        def run(name):
            system = openmm.System()
            [system.addParticle(1) for _ in x]
            system.setDefaultPeriodicBoxVectors(*box)
            system.addForce(openmm.XmlSerializer.deserialize(open(name).read()))
            context = openmm.Context(system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference"))
            context.setPositions(cv.made_whole(x, box))
            state = context.getState(getEnergy=True, getForces=True)
            return state.getPotentialEnergy()._value, -state.getForces(asNumpy=True)._value
        show(*zip(run("cv1.xml"), run("cv2.xml")))
        """;

    [Theory]
    [InlineData("tanh")]
    [InlineData("power")]
    [InlineData("softmax")]
    public void Forces_BondedFeaturesAcrossTheBox_MatchTheModel(string kernel)
    {
        CvModel model = Molecule(kernel, "positions", "rmsd", "rg", "com-", "hinges");
        Assert.Contains("whole", Assert.Single(Export(model, "openmm", new() { HasBox = true }).Warnings), StringComparison.Ordinal);
        AssertMatches(model, Scattered, TestModels.Cell, Python("openmm", Scattered, InOpenMm));
    }

    [Theory]
    [InlineData("com-distances:all")]
    [InlineData("rmsd:heavy")]
    [InlineData(Toy.NewKindTests.Spec)]
    [InlineData("rg:all,weights=mass")]
    public void Forces_OfWholeGroups_MatchTheModelAndWarnThatTheyMustBeWhole(string spec)
    {
        Places.RequireLongSuite(when: spec != "com-distances:all");
        CvModel model = TestModels.Network(TestModels.AlanineFeatures(spec, "torsions:phi"));
        Assert.Contains("whole", Assert.Single(Export(model, "openmm", new() { HasBox = true }).Warnings), StringComparison.Ordinal);
        AssertMatches(model, Scattered, TestModels.Cell, Python("openmm", Scattered, InOpenMm));
        AssertPythonCheckPasses("openmm");
    }

    [Theory]
    [InlineData("tanh")]
    [InlineData("power")]
    [InlineData("softmax")]
    [InlineData("gaussian")]
    public void NumPy_EveryKindOfFeature_MatchesTheModel(string kernel)
    {
        Assert.Contains("No cv1.xml", Assert.Single(Export(Molecule(kernel), "openmm").Warnings), StringComparison.Ordinal);
        AssertMatches(Molecule(kernel), Scattered, TestModels.Cell, Python("numpy", Scattered, "import cv; show(*cv.evaluate(x, box))"));
    }

    [Fact]
    public void ForcesAndNumPy_ChainLongerThanTheCell_MatchTheModel()
    {
        CvModel model = OfChain();
        Export(model, "openmm");
        AssertMatches(model, ScatteredChain, TestModels.Cell, Python("numpy", ScatteredChain, "import cv; show(*cv.evaluate(x, box))"));
        AssertMatches(model, ScatteredChain, TestModels.Cell, Python("openmm", ScatteredChain, InOpenMm));
        AssertPythonCheckPasses("openmm");
    }

    [Fact]
    public void NumPy_Surroundings_MatchTheModel()
    {
        CvModel model = OfSolution();
        Assert.Contains("no neighbours features", Assert.Single(Export(model, "openmm").Warnings), StringComparison.Ordinal);
        AssertMatches(
            model,
            ScatteredSolution,
            TestModels.Cell,
            Python("numpy", ScatteredSolution, "import cv; show(*cv.evaluate(x, box))")
        );
    }

    [Fact]
    public void Forces_Surroundings_MatchTheModel()
    {
        // In a skewed cell, OpenMM finds the nearest image only within half the cell.
        CvModel model = OfSolution("neighbours", "steinhardt", "dmax=0,", "dmax=1.6");
        Export(model, "openmm");
        AssertMatches(model, ScatteredSolution, TestModels.Cell, Python("openmm", ScatteredSolution, InOpenMm));
    }

    [Fact]
    public void NumPy_Table_MatchesTheModel()
    {
        Export(Table(), "openmm");
        AssertMatches(Table(), [0, 0.3, -2, 9, 1.1], null, Python("numpy", [0, 0.3, -2, 9, 1.1], "import cv; show(*cv.evaluate(x))"));
        AssertPythonCheckPasses("numpy");
    }

    [Theory]
    [InlineData("torsions:phi,psi")]
    [InlineData("positions:heavy")]
    public void Metadynamics_ThroughTheForceOrNumPy_RecordsTheModelsCvAndFeelsItsHills(string spec)
    {
        CvModel model = TestModels.Network(TestModels.AlanineFeatures(spec));
        Export(model, "openmm");
        double[] found = Python(
            "openmm",
            Whole,
            $$"""
            import io, openmm, metadynamics
            from openmm import app
            pdb = app.PDBFile(r"{{Places.Example("ala2.pdb")}}")
            system = app.ForceField("amber99sbildn.xml").createSystem(pdb.topology, constraints=app.HBonds)
            bias, colvar = metadynamics.Metadynamics(system), io.StringIO()
            [force.setForceGroup(5) for force in bias.bias.forces]
            simulation = app.Simulation(pdb.topology, system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
            simulation.context.setPositions(x)
            bias.run(simulation, 500, colvar)
            state = simulation.context.getState(getPositions=True, getEnergy=True, groups={5})
            show(float(colvar.getvalue().split()[-3]), state.getPotentialEnergy()._value, state.getPositions(asNumpy=True)._value)
            """
        );
        Assert.Equal(model.Evaluate(found.AsSpan(2))[0], found[0], 1e-5);
        Assert.InRange(found[1], 2.2, 4.8);
    }
}
