using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

/// <summary>Two Lennard-Jones atoms, whose binding free energy is an integral.</summary>
public class BindingCommandTests : ChainTest
{
    private const string Topology = """
        [ defaults ]
        1 2 no 1 1
        [ atomtypes ]
        Ar 18 40.0 0.0 A 0.3 DEPTH
        [ moleculetype ]
        AR 1
        [ atoms ]
        1 Ar 1 AR AR 1 0 40
        [ system ]
        pair
        [ molecules ]
        AR 2

        """;

    private static double AtOneMolar(double depth)
    {
        double Weight(double r) => 4 * Math.PI * r * r * Math.Exp(-4 * depth * (Math.Pow(0.3 / r, 12) - Math.Pow(0.3 / r, 6)) / KT);
        return -KT * Math.Log(MathNet.Numerics.Integrate.OnClosedInterval(Weight, 0.25, 0.6) / 1.66054);
    }

    /// <summary>In a box the pair lies across the cell's edge.</summary>
    private void WritePair(int depth, int edge)
    {
        Write("pair.top", Topology.Replace("DEPTH", $"{depth}", StringComparison.Ordinal));
        Write(
            "pair.gro",
            $"pair\n2\n    1AR      AR    1  -0.170   0.000   0.000\n    2AR      AR    2   0.170   0.000   0.000\n{edge} {edge} {edge}\n"
        );
    }

    private string InOpenMm(int depth, int edge = 0)
    {
        WritePair(depth, edge);
        string python = Places.Python("openmm", "import sys; print(sys.executable)", Folder).Trim();
        return $"sample $/pair.top --top $/pair.gro --temperature 300 --step 4fs --python {python} --out $/run";
    }

    private void AssertBinds(int depth)
    {
        JsonNode binding = Summary("run")["binding"];
        Assert.Equal(AtOneMolar(depth), (double)binding["free_energy_kj_mol"], 1.2);
        Assert.Equal((2, "sphere"), ((int)binding["unbound_state"], (string)binding["restraint"]));
        Assert.InRange((int)binding["rebindings"], 20, 2000);
        Assert.Contains("Potential of mean force", File.ReadAllText(In("run/report.html")), StringComparison.Ordinal);
    }

    /// <summary>The well is deeper than the barrier of the other CVs' biases.</summary>
    [Fact]
    public void Bind_InOpenMmWithoutABox_GivesTheExactFreeEnergyAndResumes()
    {
        Places.RequireLongSuite();
        string call = InOpenMm(depth: 70);
        Succeed($"{call} --time 2ns --bind resid~2");
        Assert.Contains("--bind 'resid 2'", Call($"{call} --time 6ns --resume --bind resid~1").Error, StringComparison.Ordinal);
        Succeed($"{call} --time 6ns --resume");
        AssertBinds(depth: 70);
    }

    [Fact]
    public void Bind_InGromacsAcrossTheCellsEdge_GivesTheExactFreeEnergy()
    {
        WritePair(depth: 30, edge: 3);
        Write("pair.mdp", $"{Dynamics}rvdw = 1.4\nrcoulomb = 1.4\nrlist = 1.45\nverlet-buffer-tolerance = -1\ncomm-mode = none\n");
        Places.Run(Gmx, Folder, "-nobackup grompp -f pair.mdp -c pair.gro -p pair.top -o pair.tpr -maxwarn 5".Split(' '));
        Succeed($"sample $/pair.tpr --gmx {Gmx} --time 6ns --bind resid~2 --out $/run");
        AssertBinds(depth: 30);
    }

    [Fact]
    public void Bind_PartnersThatDoNotAttract_HaveNoBindingFreeEnergy()
    {
        (string said, string error) = Succeed($"{InOpenMm(depth: 0)} --time 2ns --bind resid~2");
        Assert.Contains("The binding free energy is unknown", said + error, StringComparison.Ordinal);
        Assert.False((bool)Summary("run")["converged"]);
        Assert.Null(Summary("run")["binding"]["free_energy_kj_mol"]);
    }

    [Fact]
    public void Sample_PartnersWithoutBind_WarnsThatTheyCanDrift() =>
        Assert.Contains("name the ligand with --bind", Call($"{InOpenMm(depth: 30, edge: 3)} --time 40ps").Error, StringComparison.Ordinal);

    [Theory]
    [InlineData("--bind all", "matches atoms of 2 molecules")]
    [InlineData("--bind resname~LIG", "LIG")]
    [InlineData("--bind resid~2 --model $/pair.top", "--model")]
    public void Bind_ThatDoesNotFit_IsRefusedAtOnce(string flags, string message) =>
        AssertBadInput($"{InOpenMm(depth: 30)} --time 1ns {flags}", message);
}
