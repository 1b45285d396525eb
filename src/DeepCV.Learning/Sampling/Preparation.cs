using DeepCV.Geometry;
using DeepCV.IO;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>What OpenMM says of the System, once it has been checked against the structure.</summary>
/// <param name="Version">OpenMM's.</param>
/// <param name="Platform">The one asked for, or else the fastest.</param>
/// <param name="HasBox">Whether it is periodic.</param>
/// <param name="HasBarostat">Whether its box changes.</param>
/// <param name="Freedom">Its degrees of freedom.</param>
/// <param name="Step">In ps, the usual one for its masses and constraints.</param>
internal sealed record Preparation(string Version, string Platform, bool HasBox, bool HasBarostat, int Freedom, double Step)
{
    /// <summary>The relaxed structure, which is left in the Python's scratch folder.</summary>
    public const string Start = "start.npz";

    public bool IsOnCores => Platform is "CPU" or "Reference";

    public static Preparation Of(SampleOptions options, TrajectorySet start, OpenMmPython python, CancellationToken cancellation)
    {
        InputFile.Open(options.System).Dispose();
        Topology topology = start.First.TopologyOrStandIn();
        Structure structure = start.First.ReadStructure(0);
        string In(string name) => Path.Combine(python.Scratch, name);
        var request = new Request(
            options.System,
            options.Structure,
            [.. Enumerable.Range(0, topology.Atoms.Count).Select(topology.Label)],
            [.. topology.Atoms.Select(atom => atom.Element)],
            [.. structure.Positions.SelectMany(position => new[] { position.X, position.Y, position.Z })],
            structure.Cell?.Vectors(),
            options.Temperature,
            options.Platform,
            Math.Max(1, options.Threads / Recipe.WalkersOnCores(options))
        );
        WorkFile.Write(In("request.json"), request);
        if (python.Run("prepare.py", python.Scratch, null, cancellation) is { } failure)
        {
            throw new InputException($"OpenMM cannot start {options.System} from {options.Structure}: {Wording.OneLine(failure)}");
        }

        return WorkFile.Read<Preparation>(In("answer.json"))
            ?? throw new InputException(Wording.OneLine(File.ReadAllText(In("refusal.txt"))));
    }

    private sealed record Request(
        string System,
        string Structure,
        string[] Labels,
        string[] Elements,
        double[] Positions,
        double[]? Cell,
        double Kelvin,
        string? Platform,
        int Threads
    );
}
