using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

/// <summary>What sample makes of a system and of the machine, in OpenMM.</summary>
public class OpenMmSetUpTests : ChainTest
{
    private const string InWater = """
        import sys, openmm
        from openmm import app
        pdb, field = app.PDBFile(sys.argv[1]), app.ForceField("amber99sbildn.xml", "tip3p.xml")
        model = app.Modeller(pdb.topology, pdb.positions)
        model.addSolvent(field, boxSize=openmm.Vec3(1.5, 1.5, 1.5))
        system = field.createSystem(model.topology, app.CutoffPeriodic, 0.6, **eval(f"dict({sys.argv[2]})"))
        open("system.xml", "w").write(openmm.XmlSerializer.serialize(system))
        app.PDBFile.writeFile(model.topology, model.positions, open("start.pdb", "w"))
        print(sys.executable)
        """;

    private string Python => Places.Python("openmm", "import sys; print(sys.executable)", Folder).Trim();

    /// <summary>The message for too short a time gives the time of 1,000 steps.</summary>
    [Theory]
    [InlineData("constraints=None", 1)]
    [InlineData("constraints=app.HBonds", 2)]
    [InlineData("constraints=app.HBonds, hydrogenMass=4*openmm.unit.amu", 4)]
    public void Step_InRigidWater_FollowsTheSolutesHydrogens(string settings, int femtoseconds)
    {
        Places.RequireLongSuite();
        string python = Places.Python("openmm", InWater, Folder, Places.Example("ala2.pdb"), settings).Trim();
        AssertBadInput(
            $"sample $/system.xml --top $/start.pdb --temperature 300 --time 0.1ps --python {python} --out $/run",
            $"2 walkers need {femtoseconds}ps"
        );
    }

    [Fact]
    public void Sample_AmberTopologyInWater_SaysWhatItAssumesAndUsesNoHeat()
    {
        string files = Path.Combine(Places.Installed("DEEPCV_MDANALYSIS_DATA", "MDAnalysisTests' data"), "Amber", "parmed_ala2_solv");
        string error = Succeed($"sample {files}.parm7 --top {files}.rst7 --temperature 300 --time 2ps --python {Python} --out $/run").Error;
        Assert.Contains("PME with a cutoff of 1 nm, and a barostat at 1 bar", error, StringComparison.Ordinal);
        Assert.Contains("in steps of 2 fs, at 300 K.", error, StringComparison.Ordinal);
        Assert.Contains("ALA", File.ReadAllText(In("run/state1.pdb")), StringComparison.Ordinal);
    }

    /// <summary>The System's own box is rectangular. pocl is told to offer two devices.</summary>
    [Fact]
    public void Sample_OnOpenClInATriclinicCell_GivesEachWalkerADeviceAndWeighsItsFrames()
    {
        string python = Places.OpenClPython(Folder);
        const string Script = """
            import openmm
            from openmm import app
            top = app.GromacsTopFile("chain.top", unitCellDimensions=openmm.Vec3(3, 3, 3) * openmm.unit.nanometer)
            open("chain.xml", "w").write(openmm.XmlSerializer.serialize(top.createSystem(app.CutoffPeriodic)))
            """;
        WriteTopology(edge: 3);
        Places.Run(python, Folder, ["-c", Script]);
        Write("chain.gro", File.ReadAllText(In("chain.gro")).Replace("3 3 3\n", "3 3 3 0 0 1 0 0.5 0.7\n", StringComparison.Ordinal));
        WriteProgram("python", $"#!/bin/sh\necho \"$DEEPCV_DEVICE\" >> {In("devices")}\nPOCL_DEVICES='cpu cpu' exec {python} \"$@\"\n");
        Succeed(
            "sample $/chain.xml --top $/chain.gro --temperature 300 --time 40ps --threads 2 --platform OpenCL --python $/python --out $/run"
        );
        Assert.Equal(["0", "1"], File.ReadLines(In("devices")).Where(line => line is not "").Select(line => line[^1..]).Distinct().Order());
        Assert.NotEmpty(Summary("run")["states"].AsArray());
    }

    [Theory]
    [InlineData("openmm.PythonForce(energy)", "--seed 1", "PythonForce whose function cannot be imported")]
    [InlineData("openmm.MonteCarloAnisotropicBarostat(openmm.Vec3(1, 1, 50), 300)", "--hottest 400", "pressures differ between axes")]
    public void Sample_WithAForceThatItCannotServe_NamesIt(string force, string flags, string message)
    {
        string python = Places.OpenClPython(Folder);
        string script = $"""
            import openmm
            from openmm import app
            def energy(state): pass
            top = app.GromacsTopFile("chain.top", unitCellDimensions=openmm.Vec3(3, 3, 3) * openmm.unit.nanometer)
            system = top.createSystem(app.CutoffPeriodic)
            system.addForce({force})
            open("chain.xml", "w").write(openmm.XmlSerializer.serialize(system))
            """;
        WriteTopology(edge: 3);
        Places.Run(python, Folder, ["-c", script]);
        AssertBadInput(
            $"sample $/chain.xml --top $/chain.gro --temperature 300 --time 1ns --platform CPU --python {python} {flags} --out $/run",
            message
        );
    }

    /// <summary>Release 7eb5f35 was stopped in the middle of a frozen leg.</summary>
    [Fact]
    public void Resume_AFolderThatTheReleaseLeftUnfinished_KeepsItsRoundsAndEndsWithTheExactFreeEnergy()
    {
        Places.RequireLongSuite();
        System.IO.Compression.ZipFile.ExtractToDirectory(
            Places.InRepository("tests/DeepCV.Cli.Tests/Released/unfinished-sample.zip"),
            Folder
        );
        JsonNode second = JsonNode.Parse(File.ReadAllText(In("run/rounds/round2/findings.json")));
        byte[] begun = File.ReadAllBytes(In("run/rounds/round3/walker1-leg1/frames.trr"));
        Succeed($"sample $/chain.xml --top $/chain.pdb --temperature 300 --time 4ns --python {Python} --out $/run --resume");
        AssertExact(mostNs: 4, tolerance: 1);
        Assert.Equal((int)second["estimate"]["crossings"], (int)Summary("run")["history"][1]["crossings"]);
        Assert.Equal(begun, File.ReadAllBytes(In("run/rounds/round3/walker1-leg1/frames.trr"))[..begun.Length]);
    }
}
