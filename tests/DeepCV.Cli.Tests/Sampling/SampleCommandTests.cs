using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

public class SampleCommandTests : ChainTest
{
    private const string Sample = "sample $/chain.xml --top $/chain.pdb --temperature 300 --out $/run";

    private const string Structure = """
        HETATM    1  C1  BUT A   1      -0.574   1.386   0.000  1.00  0.00           C
        HETATM    2  C2  BUT A   1       0.000   0.000   0.000  1.00  0.00           C
        HETATM    3  C3  BUT A   1       1.500   0.000   0.000  1.00  0.00           C
        HETATM    4  C4  BUT A   1       2.074  -1.386   0.100  1.00  0.00           C
        END

        """;

    public SampleCommandTests()
    {
        Write("chain.pdb", Structure);
        const string Script = """
            import sys, openmm
            system, bonds, angles = openmm.System(), openmm.HarmonicBondForce(), openmm.HarmonicAngleForce()
            [system.addParticle(14) for _ in range(4)]
            [bonds.addBond(i, i + 1, 0.15, 1e5) for i in range(3)]
            [angles.addAngle(i, i + 1, i + 2, 1.96, 500) for i in range(2)]
            torsion = openmm.CustomTorsionForce("20*(1 - cos(2*theta)) + 2.5*cos(theta)")
            torsion.addTorsion(0, 1, 2, 3, [])
            [system.addForce(force) for force in (bonds, angles, torsion)]
            open("chain.xml", "w").write(openmm.XmlSerializer.serialize(system))
            print(sys.executable)
            """;
        Python = new Lazy<string>(() => Places.Python("openmm", Script, Folder).Trim());
    }

    /// <summary>Asking for it writes the System, or skips the test.</summary>
    private Lazy<string> Python { get; }

    private string WithPython => $"{Sample} --python {Python.Value}";

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>The classifier sees only jiggled copies of the two ends, and no transition. In the second case one end is torn apart.</summary>
    [Theory]
    [InlineData("torsions:rotatable", 1, true)]
    [InlineData("distances:all,bonds=3", 8, false)]
    public void Sample_FromAClassifierOfTheTwoEnds_CrossesOrSaysThatItDidNot(string features, double secondEnd, bool crosses)
    {
        Places.RequireLongSuite();
        var random = new Random(1);
        double[] Jiggled(double side) =>
            [
                .. new[] { -0.574, 1.386, 0, 0, 0, 0, 1.5, 0, 0, 2.074, side * 1.386, 0 }.Select(
                    (x, i) => x + random.Gaussians(1, i == 11 ? 0.3 : 0.03)[0]
                ),
            ];
        string Run(double side) =>
            string.Concat(
                Enumerable
                    .Range(0, 100)
                    .Select(_ =>
                        "4\n\n"
                        + string.Concat(
                            Jiggled(side).Chunk(3).Select(atom => FormattableString.Invariant($"C {atom[0]} {atom[1]} {atom[2]}\n"))
                        )
                    )
            );
        Write("trans.xyz", Run(-1));
        Write("other.xyz", Run(secondEnd));
        Succeed($"train $/trans.xyz $/other.xyz --top $/chain.pdb --features {features} --method deep-tda --hidden 8 --out $/ends");
        (_, string error) = Succeed($"{WithPython} --model $/ends --time {(crosses ? "4ns" : "40ps")}");
        Assert.Equal("deep-tda", Models.CvModel.Load(In("run/rounds/round1/cvs")).Training.Method);
        Assert.Equal(!crosses, error.Contains("a state of --model was not reached", StringComparison.Ordinal));
        if (crosses)
        {
            AssertExact(mostNs: 4, tolerance: 1);
        }
    }

    [Fact]
    public void Sample_FromOneStructure_ConvergesOnTheExactFreeEnergyAndItsFilesAgree()
    {
        (string output, string error) = Succeed($"{WithPython} --time 6ns --seed 1");
        AssertExact(mostNs: 6, tolerance: 0.8);
        JsonNode summary = Summary("run");
        Assert.True((bool)summary["converged"], error);
        Assert.Contains("Converged after", output, StringComparison.Ordinal);
        Assert.Equal((int)summary["rounds"], summary["history"].AsArray().Count);

        Succeed("featurize $/run/samples.xtc --top $/chain.pdb --features torsions:rotatable --out $/torsion.npy");
        double[] cosines = [.. ReadRows(In("torsion.npy")).Select(row => row[1])];
        double[] weights = [.. File.ReadLines(In("run/samples.colvar")).Skip(1).Select(line => Math.Exp(Number(line.Split(' ')[1])))];
        Assert.Equal(cosines.Length, weights.Length);
        double cis = weights.Where((_, frame) => cosines[frame] > 0).Sum();
        double reported = Number(File.ReadLines(In("run/states.csv")).Last().Split(',')[4]);
        Assert.Equal(reported, KT * Math.Log((1 - cis) / cis), 0.01);
        Assert.True(cosines[(int)summary["states"][1]["typical"]["frame"]] > 0.8);

        // The width of a well tells whether the hot frames got their due.
        double squaredSine = weights.Zip(cosines, (weight, cosine) => weight * (1 - (cosine * cosine))).Sum();
        Assert.Equal(KT / 80, squaredSine, 0.1 * KT / 80);

        Succeed("project $/run $/run/samples.xtc --out $/cv.npy");
        Assert.InRange(Math.Abs(Numbers.Correlation(ReadRows(In("cv.npy")).Select(row => row[0]), cosines)), 0.95, 1);
        Succeed("states $/run/samples.xtc --top $/chain.pdb --model $/run --bias bias --temperature 300 --state cis:cv1>0 --out $/again");
        Assert.Equal(reported, (double)Summary("again")["states"][1]["free_energy_kj_mol"], 0.05);

        AssertBadInput($"{WithPython} --time 6ns", "earlier run", "--resume");
        AssertBadInput($"{WithPython} --time 6ns --seed 2 --resume", "--seed 1");
    }

    [Fact]
    public void Sample_WithOwnStates_GivesTheirFreeEnergiesOrSaysThatOneWasNotVisited()
    {
        Places.RequireLongSuite();
        string call = $"{WithPython} --time 2ns --seed 2 --features torsions:rotatable --features distances:all,bonds=3";
        AssertBadInput($"{call} --state cis:nothing<1", "--state", "'nothing'");
        Assert.False(Directory.Exists(In("run/rounds/round1")));

        Succeed($"{call} --state cis:-1.57<torsion<1.57");
        JsonNode cis = Summary("run")["states"][1];
        Assert.Equal("cis", (string)cis["name"]);
        Assert.Equal(5, (double)cis["free_energy_kj_mol"], 1.2);

        (_, string error) = Succeed($"{call} --resume --state cis:-1.57<torsion<1.57 --state torn:d>2");
        Assert.Contains("no frame is in the state 'torn'", error, StringComparison.Ordinal);
        Assert.False((bool)Summary("run")["converged"]);

        Succeed($"{call} --resume --state torn:d>2");
        Assert.Equal("other", (string)Assert.Single(Summary("run")["states"].AsArray())["name"]);
        Assert.All(Summary("run")["history"].AsArray(), round => Assert.InRange(round["free_energy_kj_mol"].AsArray().Count, 0, 1));
    }

    [Theory]
    [InlineData("KILL", 137)]
    [InlineData("TERM", 143)]
    public void Resume_AfterASignal_KeepsWhatWasDoneAndGoesOn(string signal, int code)
    {
        Places.RequireLongSuite();
        string call = $"{WithPython} --time 3ns";
        using Process process = Launch(call).Process;
        while (!File.Exists(In("run/rounds/round4/walker1-leg1/checkpoint.npz")) && !process.WaitForExit(5)) { }

        Places.Run("sh", Folder, ["-c", $"kill -{signal} {process.Id}"]);
        process.WaitForExit();
        Assert.Equal(code, process.ExitCode);
        Assert.False(File.Exists(In("run/summary.json")));
        string finished = In("run/rounds/round3/walker2-leg1/frames.trr");
        DateTime written = File.GetLastWriteTimeUtc(finished);

        Succeed($"{call} --resume");
        AssertExact(mostNs: 3, tolerance: 1.5);
        Assert.Equal(written, File.GetLastWriteTimeUtc(finished));
    }

    [Fact]
    public void Resume_WithAnotherTime_AddsRoundsOrLeavesThemOut()
    {
        Places.RequireLongSuite();
        Assert.Contains("not converged", Succeed($"{WithPython} --time 40ps").Error, StringComparison.Ordinal);
        JsonNode before = Summary("run");
        Assert.False((bool)before["converged"]);
        Succeed($"{WithPython} --time 80ps --resume");
        Assert.InRange((double)Summary("run")["simulated_ns"], 0.075, 0.08);
        Assert.Equal(before["history"][2].ToJsonString(), Summary("run")["history"][2].ToJsonString());

        Succeed($"{WithPython} --time 30ps --resume");
        Assert.InRange((double)Summary("run")["simulated_ns"], 0.02, 0.03);
        AssertBadInput($"{WithPython} --time 1ps --resume", "shorter than the first round");
    }

    [Fact]
    public void Sample_AfterABlowUp_GoesBackWithAGentlerBiasAndSaysSo()
    {
        Places.RequireLongSuite();
        WriteProgram(
            "faulty",
            $$"""
            #!{{Python.Value}}
            import itertools, os, runpy, sys, openmm
            if sys.argv[1] != "-c":
                calls, usual = itertools.count(), openmm.Context.getState
                def get_state(context, *arguments, **keywords):
                    if next(calls) == 300 and sys.argv[1].endswith("round3/walker1-leg1"):
                        context.setVelocities([openmm.Vec3(1e4 * i, 0, 0) for i in range(4)])
                    return usual(context, *arguments, **keywords)
                openmm.Context.getState = get_state
                sys.argv.pop(0)
                sys.path.insert(0, os.path.dirname(sys.argv[0]))
                runpy.run_path(sys.argv[0], run_name="__main__")
            """
        );
        Succeed($"{Sample} --python $/faulty --time 3ns");
        Assert.Contains("Walker 1 blew up in round 3", (string)Summary("run")["warnings"][0], StringComparison.Ordinal);
        AssertExact(mostNs: 3, tolerance: 1.5);
        JsonNode Plan(int leg) => JsonNode.Parse(File.ReadAllText(In($"run/rounds/round3/walker1-leg{leg}/plan.json")));
        Assert.True((double)Plan(2)["barrier"] < (double)Plan(1)["barrier"]);
    }

    [Fact]
    public void Sample_WithAStepThatAlwaysBlowsUp_SaysToShortenIt()
    {
        Places.RequireLongSuite();
        (int code, _, string error) = Call($"{WithPython} --time 1ns --step 50fs");
        Assert.Equal(2, code);
        Assert.Contains("--step below 50fs", error, StringComparison.Ordinal);
    }

    [Fact]
    public void Resume_InTheFolderOfOtherResults_DoesNotReplaceThem()
    {
        Directory.CreateDirectory(In("run"));
        Write("run/model.json", "{}");
        AssertBadInput($"{Sample} --time 1ns --resume", "model.json", "--force");
    }

    [Fact]
    public void Sample_WithoutOpenMm_NamesTheCure()
    {
        Write("chain.xml", "<System/>");
        AssertBadInput($"{Sample} --time 1ns --python $/nothing", "nothing: there is no such program", "conda install", "--python");
    }

    [Theory]
    [InlineData("--time 1000", "--time 1000 needs a unit")]
    [InlineData("--time 1ns --step 2", "--step must be a time")]
    [InlineData("--time 1ns --hottest 200", "--hottest")]
    [InlineData("--time 1ns --walkers 1", "--walkers")]
    [InlineData("--time 1ps", "--time 1ps is too short")]
    [InlineData("--time 1ns --platform Abacus", "no platform 'Abacus'")]
    public void Sample_WithABadSetting_IsRefusedAtOnce(string flags, string message) => AssertBadInput($"{WithPython} {flags}", message);

    [Fact]
    public void Sample_SystemThatDoesNotFitTheStructure_IsRefusedAtOnce()
    {
        string call = $"{WithPython} --time 1ns";
        AssertBadInput(call.Replace("$/chain.pdb", "%/examples/alanine/ala2.pdb", StringComparison.Ordinal), "4 particles for 22 atoms");
        Write("chain.pdb", Structure.Replace("2.074", "5.074", StringComparison.Ordinal));
        AssertBadInput(call, "atoms 3 and 4", "0.15 nm");
        Write("chain.xml", "not XML");
        AssertBadInput(call, "chain.xml", "XmlSerializer.serialize");
    }

    [Fact]
    public void Sample_InWaterUnderABarostat_StaysStableWhileItsBoxChanges()
    {
        Places.RequireLongSuite();
        const string Solvate = """
            import sys, openmm
            from openmm import app
            pdb, field = app.PDBFile(sys.argv[1]), app.ForceField("amber99sbildn.xml", "tip3p.xml")
            model = app.Modeller(pdb.topology, pdb.positions)
            model.addSolvent(field, boxSize=openmm.Vec3(2, 2, 2))
            system = field.createSystem(model.topology, app.CutoffPeriodic, 0.8, app.HBonds)
            system.addForce(openmm.MonteCarloBarostat(1, 300, 5))
            open("chain.xml", "w").write(openmm.XmlSerializer.serialize(system))
            app.PDBFile.writeFile(model.topology, model.positions, open("chain.pdb", "w"))
            """;
        string call = $"{WithPython} --time 10ps";
        Places.Python("openmm", Solvate, Folder, Places.Example("ala2.pdb"));
        Assert.DoesNotContain("blew up", Succeed(call).Error, StringComparison.Ordinal);
        double[] volumes = [.. Frames.Read(In("run/samples.xtc")).Select(frame => frame.Cell.Volume)];
        Assert.All(volumes, volume => Assert.InRange(volume, 6.5, 10));
        Assert.True(volumes.Distinct().Count() > 20);
    }
}
