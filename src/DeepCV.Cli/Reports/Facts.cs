using DeepCV.Cli.Configuration;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Molecules;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Reports;

/// <summary>One line of info's output.</summary>
internal readonly record struct Fact(string Name, string Value);

/// <summary>What info says about a model, a trajectory or a topology.</summary>
internal static class Facts
{
    /// <summary>Enough for all the residue names or elements of a protein in water.</summary>
    private const int MostKinds = 30;

    /// <summary>Users look up column names here, so the list is longer than in other messages.</summary>
    private const int MostColumns = 40;

    public static IEnumerable<Fact> OfModel(CvModel model)
    {
        TrainingRecord training = model.Training;
        string interrupted = training.Interrupted ? ", interrupted in training" : "";
        yield return new("model", $"{training.Method}, format {model.Format}{interrupted}");

        string lag = training.Lag > 0 ? $" at a lag of {ReadableTime.Describe(training.Lag, training.TimeUnit, 7)}" : "";
        yield return new("trained on", Wording.Count(training.Frames, "frame") + lag);

        Inputs inputs = model.Features.Inputs;
        string inputKind = inputs is AtomInputs ? "atom" : "column";
        yield return new("input", $"{inputs.Indices().Length:N0} of {Wording.Count(inputs.Total, inputKind)}");
        yield return new("features", $"{model.Features.Count:N0} ({Wording.List(model.Features.Names)})");

        IEnumerable<int> widths = model.Layers.Select(WidthOf).OfType<int>();
        yield return new("layers", string.Join(", ", widths.Prepend(model.Features.Count)));
        foreach ((int cv, string name) in model.CvNames.Index())
        {
            yield return new(name, DescribeCv(training, cv));
        }
    }

    public static IEnumerable<Fact> OfFrames(TrajectorySet set)
    {
        string runs = set.Runs.Count > 1 ? $" in {set.Runs.Count} runs" : "";
        yield return new("frames", $"{set.FrameCount}{runs}");
        yield return new("time", DescribeTime(set));
        if (set.First.Table is { } table)
        {
            yield return new("columns", $"{table.Names.Count} ({Wording.List(table.Names, MostColumns)})");
            if (table.Periods.Count > 0)
            {
                yield return new("periodic", Wording.List(table.Periods.Keys.Select(column => table.Names[column]), MostColumns));
            }
        }
        else
        {
            yield return new("atoms", $"{set.First.AtomCount}");
            yield return new("cell", DescribeCell(set));
        }
    }

    public static IEnumerable<Fact> OfTopology(Topology topology)
    {
        int[] allAtoms = [.. Enumerable.Range(0, topology.Atoms.Count)];
        IEnumerable<string> residues = Enumerable.Range(0, topology.ResidueCount).Select(i => topology.ResidueAt(i).Name);
        string none = topology.IsCoarseGrained ? "beads" : "unknown";
        IEnumerable<string> elements = topology.Atoms.Select(atom => atom.Element == "" ? none : atom.Element);
        return
        [
            new("topology", Selection.Describe(allAtoms, topology)),
            new("residues", Tally(residues)),
            new("elements", Tally(elements)),
            .. MoleculeSummary.Of(Molecule.Of(topology)).Select(part => new Fact(part.Name, part.Text)),
        ];
    }

    private static string DescribeCell(TrajectorySet set)
    {
        using FrameReader reader = set.First.OpenFrames();
        UnitCell? cell = set.First.CellOf(reader.ReadStructure(set.Runs[0].Run.Ranges[0].First).Cell);
        return cell?.Describe() ?? (reader.SawPlaceholderCell ? "none; the file's is a placeholder, too small to hold the atoms" : "none");
    }

    /// <summary>Null for a layer that has no width of its own, such as an activation.</summary>
    private static int? WidthOf(Layer layer) =>
        layer switch
        {
            AffineLayer affine => affine.Bias.Length,
            GaussianLayer gaussian => gaussian.Landmarks.Length,
            _ => null,
        };

    private static string DescribeCv(TrainingRecord training, int cv)
    {
        string eigenvalue = cv < training.Eigenvalues.Count ? $"eigenvalue {Wording.Number(training.Eigenvalues[cv], 6)}, " : "";
        string timescale = training.Timescales[cv] is { } time
            ? $"fitted timescale {ReadableTime.Describe(time, training.TimeUnit, 4)}, "
            : "";
        return $"{eigenvalue}{timescale}from {Wording.Number(training.Minima[cv])} to {Wording.Number(training.Maxima[cv])}";
    }

    private static string DescribeTime(TrajectorySet set)
    {
        if (!set.HasClock)
        {
            return "not given";
        }

        string start = Wording.Number(set.Runs[0].Run.StartTime, 9);
        if (set.FrameCount == 1)
        {
            return $"{start} ps";
        }

        string end = Wording.Number(set.Runs[^1].Run.EndTime, 9);
        string steps = Wording.List(set.Runs.Select(entry => Wording.Number(entry.Run.TimeStep, 7)).Distinct());
        string source = new FlagSpelling([]).Apply(set.First.TimeSource!);
        return $"{start} to {end} ps, step {steps} ps, from {source}";
    }

    /// <summary>Such as "12 H, 6 C".</summary>
    private static string Tally(IEnumerable<string> names) =>
        Wording.List(names.CountBy(name => name).Select(kind => $"{kind.Value} {kind.Key}"), MostKinds);
}
