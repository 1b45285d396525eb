using System.Diagnostics;
using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

/// <summary>A base for tests on a chain of four atoms whose torsion is independent of all else, so that its free energies are an integral.</summary>
public abstract class ChainTest : ToolTest
{
    protected const double KT = 300 * Units.KjPerMolKelvin;

    protected const string Dynamics = "integrator = sd\ndt = 0.004\ntc-grps = System\ntau-t = 1\nref-t = 300\nnstxout = 1\n";

    private const string Topology = """
        [ defaults ]
        1 2 no 1 1
        [ atomtypes ]
        C 6 14.0 0.0 A 0.0 0.0
        [ moleculetype ]
        BUT 3
        [ atoms ]
        1 C 1 BUT C1 1 0 14
        2 C 1 BUT C2 2 0 14
        3 C 1 BUT C3 3 0 14
        4 C 1 BUT C4 4 0 14
        [ bonds ]
        1 2 1 0.15 1e5
        2 3 1 0.15 1e5
        3 4 1 0.15 1e5
        [ angles ]
        1 2 3 1 112.3 500
        2 3 4 1 112.3 500
        [ dihedrals ]
        1 2 3 4 9 180 20 2
        1 2 3 4 9 0 2.5 1
        [ system ]
        chain
        [ molecules ]
        BUT 1

        """;

    private const string Positions = """
        chain
        4
            1BUT     C1    1  -0.057   0.139   0.000
            1BUT     C2    2   0.000   0.000   0.000
            1BUT     C3    3   0.150   0.000   0.000
            1BUT     C4    4   0.207  -0.139   0.010

        """;

    /// <summary>Of cis above trans.</summary>
    protected static double Exact
    {
        get
        {
            static double Weight(double from, double to) =>
                MathNet.Numerics.Integrate.OnClosedInterval(
                    x => Math.Exp(-((20 * (1 - Math.Cos(2 * x))) + (2.5 * Math.Cos(x))) / KT),
                    from,
                    to
                );
            return KT * Math.Log(Weight(Math.PI / 2, Math.PI) / Weight(0, Math.PI / 2));
        }
    }

    /// <summary>Asking for it skips the test where there is none.</summary>
    protected static string Gmx => Path.Combine(Places.Installed("DEEPCV_TEST_GROMACS", "GROMACS with PLUMED"), "bin", "gmx");

    /// <summary>Writes chain.top, and chain.gro with a cube of this edge, or without a cell.</summary>
    protected void WriteTopology(int edge)
    {
        Write("chain.top", Topology);
        Write("chain.gro", $"{Positions}{edge} {edge} {edge}\n");
    }

    /// <summary>Writes chain.tpr, whose molecule lies across the cell's edge, and returns the start of a call that samples it.</summary>
    protected string WithGromacs(string settings = Dynamics)
    {
        WriteTopology(edge: 3);
        Write("chain.mdp", settings);
        Places.Run(Gmx, Folder, "-nobackup grompp -f chain.mdp -c chain.gro -p chain.top -o chain.tpr -maxwarn 5".Split(' '));
        return $"sample $/chain.tpr --gmx {Gmx} --out $/run";
    }

    /// <summary>Returns the standard error that was reported.</summary>
    protected double AssertExact(double mostNs, double tolerance, string run = "run")
    {
        JsonNode summary = Summary(run);
        Assert.InRange((double)summary["simulated_ns"], 0.2 * mostNs, mostNs);
        Assert.Equal(2, summary["states"].AsArray().Count);
        Assert.Equal(Exact, (double)summary["states"][1]["free_energy_kj_mol"], tolerance);
        return (double)summary["states"][1]["error_kj_mol"];
    }

    /// <summary>The tool as a process of its own, whose errors are collected meanwhile.</summary>
    protected (Process Process, Task<string> Errors) Launch(string call, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(Tool, Words(call)) { RedirectStandardError = true, RedirectStandardOutput = true };
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        var process = Process.Start(start);
        return (process, process.StandardError.ReadToEndAsync());
    }

    protected string Finish(int code, string call, params (string Name, string Value)[] variables)
    {
        (Process process, Task<string> errors) = Launch(call, variables);
        using (process)
        {
            process.WaitForExit();
            Assert.True(process.ExitCode == code, errors.Result);
            return errors.Result;
        }
    }

    /// <summary>Until a leg has written some frames.</summary>
    protected void WaitFor(string leg, Process process)
    {
        while (Learning.Sampling.Leg.FramesIn(In($"run/rounds/{leg}")) < 100)
        {
            Assert.False(process.WaitForExit(5), $"the run ended before {leg}");
        }
    }

    protected string WriteProgram(string name, string text)
    {
        Write(name, text);
        Places.Run("chmod", Folder, ["+x", name]);
        return In(name);
    }
}
