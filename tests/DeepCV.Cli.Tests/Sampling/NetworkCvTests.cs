using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

/// <summary>In the plane of two distances, one basin is a spot and the other an arc around it. No line parts them.</summary>
public class NetworkCvTests : ToolTest
{
    private const string Script = """
        import sys, numpy, openmm
        energy = "169*(q - 1)^2*q*step(1 - q) + 2e4*step(q - 1)*(sqrt(x^2 + y^2) - 0.12)^2 + 3000*step(-x - 0.06)*(x + 0.06)^2"
        system, angle = openmm.System(), openmm.HarmonicAngleForce()
        [system.addParticle(14) for _ in range(3)]
        force = openmm.CustomCompoundBondForce(3, energy + "; q=(x^2 + y^2)/0.0144; x=distance(p1, p2) - 0.5; y=distance(p1, p3) - 0.5")
        force.addBond([0, 1, 2], [])
        angle.addAngle(1, 0, 2, 1.57, 500)
        [system.addForce(one) for one in (force, angle)]
        open("arc.xml", "w").write(openmm.XmlSerializer.serialize(system))
        x, y = numpy.meshgrid(*[numpy.linspace(-0.3, 0.3, 1000)] * 2)
        q, kt = (x**2 + y**2) / 0.0144, 2.49434
        energies = eval(energy.replace("^", "**"), dict(x=x, y=y, q=q, sqrt=numpy.sqrt, step=lambda z: z > 0))
        weights = numpy.exp(-energies / kt) * (x + 0.5)**2 * (y + 0.5)**2
        print(sys.executable, kt * numpy.log(weights[q > 1 / 3].sum() / weights[q < 1 / 3].sum()))
        """;

    [Fact]
    public void Sample_WhereNoLinearCvPartsTheStates_BiasesANetworkAndFindsTheExactFreeEnergy()
    {
        Places.RequireLongSuite();
        string[] printed = Places.Python("openmm", Script, Folder).Trim().Split(' ');
        Write(
            "arc.gro",
            "arc\n3\n    1ARC     C1    1   0.000   0.000   0.000\n    1ARC     C2    2   0.510   0.000   0.000\n"
                + "    1ARC     C3    3   0.000   0.500   0.000\n0 0 0\n"
        );
        Succeed(
            $"sample $/arc.xml --top $/arc.gro --temperature 300 --step 4fs --features distances:all --time 4ns --python {printed[0]} --out $/run"
        );
        JsonNode summary = Summary("run");
        Assert.Contains("(a network)", summary["history"].AsArray()[^1]["slow_cvs"].ToJsonString(), StringComparison.Ordinal);
        Assert.Equal(2, summary["states"].AsArray().Count);
        Assert.Equal(
            double.Parse(printed[1], System.Globalization.CultureInfo.InvariantCulture),
            (double)summary["states"][1]["free_energy_kj_mol"],
            1.5
        );
        Assert.Equal(2, (int)summary["start_state"]);
    }
}
