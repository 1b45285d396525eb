using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using DeepCV.Geometry;
using DeepCV.Learning.Sampling;
using DeepCV.Trajectories;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Cli.Reports;

/// <summary>The files of sample that other programs read.</summary>
internal static class SampleFiles
{
    public const string Frames = "samples.xtc";
    public const string Weights = "samples.colvar";

    /// <summary>In frames. The time jumps between legs, so that readers take each for a run of its own.</summary>
    private const int Gap = 10;

    /// <summary>The weights add up to 1, and the bias is kT times their logarithm.</summary>
    public static void Write(SamplingResult result, Stream frames, Stream weights)
    {
        double[] logWeights = result.States.Frames.LogWeights;
        double highest = logWeights.Max();
        double logSum = highest + Math.Log(logWeights.Sum(logWeight => Math.Exp(logWeight - highest)));
        var xtc = new XtcWriter(frames);
        using var table = new StreamWriter(weights, leaveOpen: true);
        table.Write("#! FIELDS time logweight bias\n");
        int row = 0;
        foreach ((int index, Leg leg) in result.States.Frames.Legs.Index())
        {
            using FrameReader reader = FileFormats.OpenFrames(leg.Trajectory);
            for (int frame = 0; frame < leg.Frames; frame++, row++)
            {
                Structure structure = reader.ReadStructure(frame);
                int step = row + (Gap * index);
                (double time, double logWeight) = (step * result.Recipe.FrameTime, logWeights[row] - logSum);
                xtc.Write(MemoryMarshal.Cast<Vec3, double>(structure.Positions), structure.Cell, step, (float)time);
                table.Write(string.Create(CultureInfo.InvariantCulture, $"{time:F4} {logWeight:F5} {result.Recipe.KT * logWeight:F5}\n"));
            }
        }
    }

    public static string Summary(SamplingResult result, string framesPath, string verdict, IReadOnlyList<string> warnings)
    {
        JsonObject summary = StateFiles.Summary(
            result.States.Analysis,
            new EnergyScale(result.Recipe.KT),
            result.Verdict,
            verdict,
            warnings
        );
        foreach ((int index, Learning.LongLivedState state) in result.States.Analysis.States.Index())
        {
            JsonNode entry = summary["states"]![index]!;
            entry["typical"] = new JsonObject { ["file"] = framesPath, ["frame"] = state.TypicalFrame };
            entry["free_energy_of_walkers"] = Finite(result.States.Estimate.OfWalkers.Select(energies => energies[index]));
        }

        summary.Remove("lag");
        summary.Remove("windows");
        summary["simulated_ns"] = Nanoseconds(result);
        summary["start_state"] = result.States.StateOfStart + 1;
        if (result.States is { Binding: { } frames, Estimate.Binding: { } binding })
        {
            summary["binding"] = new JsonObject
            {
                ["free_energy_kj_mol"] = SummaryJson.IfFinite(binding.FreeEnergy),
                ["error_kj_mol"] = SummaryJson.IfFinite(binding.Error),
                ["correction_kj_mol"] = binding.Correction,
                ["unbound_volume_nm3"] = binding.Volume,
                ["free_energy_of_walkers"] = Finite(binding.OfWalkers),
                ["rebindings"] = binding.Rebindings,
                ["unbound_state"] = frames.Unbound + 1,
                ["restraint"] = result.Recipe.Restraint!.Funnel is null ? "sphere" : "funnel",
            };
        }

        if (result.Lifetimes is { } lifetimes)
        {
            new LifetimeReport(result, lifetimes).AddTo(summary);
        }

        summary["rounds"] = result.Rounds.Count;
        summary["history"] = new JsonArray([.. result.Rounds.Select(Describe)]);
        return SummaryJson.Format(summary);
    }

    public static double Nanoseconds(RoundRecord record) => Math.Round(record.Time / Units.PsPerNs, 9);

    public static double Nanoseconds(SamplingResult result) =>
        Math.Round((result.Rounds[^1].Time + result.TimeOfEscapes) / Units.PsPerNs, 9);

    private static JsonArray Finite(IEnumerable<double> values) => SummaryJson.List(values.Select(value => SummaryJson.IfFinite(value)));

    private static JsonObject Describe(RoundRecord record) =>
        new()
        {
            ["simulated_ns"] = Nanoseconds(record),
            ["explored"] = record.Round.Explores,
            ["slow_cvs"] = SummaryJson.List(record.SlowCvs),
            ["crossings"] = record.Estimate?.Crossings,
            ["effective_frames"] = record.Estimate?.EffectiveFrames,
            ["free_energy_kj_mol"] = Finite(record.Estimate?.FreeEnergies ?? []),
            ["error_kj_mol"] = Finite(record.Estimate?.Errors ?? []),
        };
}
