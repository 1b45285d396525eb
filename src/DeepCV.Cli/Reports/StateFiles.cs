using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Learning.Validation;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Reports;

/// <summary>The files of states that other programs read.</summary>
internal static class StateFiles
{
    public const string Table = "states.csv";
    public const string Rates = "rates.csv";

    public static IEnumerable<string> AllStructures => Enumerable.Range(1, StateOptions.MostStates).Select(state => $"state{state}.pdb");

    /// <summary>Each state's typical frame, if there are atoms. Where all frames are also in one file, they are cited from that.</summary>
    public static (string Name, string Text)[] Structures(StateAnalysis analysis, string? joinedFile = null) =>
        analysis.Source is { First.Table: null } source
            ?
            [
                .. AllStructures.Zip(analysis.States, (name, state) =>
                    (name, PdbWriter.Write(source, [state.TypicalFrame], joinedFile: joinedFile))
                ),
            ]
            : [];

    public static string StatesCsv(StateAnalysis analysis) =>
        Csv.Of(
            "state,population,low,high,free_energy_kj_mol,error_kj_mol,visits",
            analysis.States.Select(state =>
                new object[] { state.Name, state.Population, state.Low, state.High, state.FreeEnergy, state.Error, state.Visits }
            )
        );

    public static string RatesCsv(StateAnalysis analysis, IEnumerable<Passage> passages) =>
        Csv.Of(
            "from,to,mfpt,low,high",
            passages.Select(way =>
                new object[] { analysis.States[way.From].Name, analysis.States[way.To].Name, way.Time, way.Low, way.High }
            )
        );

    /// <summary>Each frame's state from 1, as integers that can index an array.</summary>
    public static void WriteAssignments(StateAnalysis analysis, Stream stream)
    {
        const int FramesAtOnce = 1 << 16;
        NpyHeader.Write(stream, [analysis.Assignments.Count], "<i4");
        foreach (int[] states in analysis.Assignments.Select(state => state + 1).Chunk(FramesAtOnce))
        {
            stream.Write(MemoryMarshal.AsBytes<int>(states));
        }
    }

    public static JsonObject Summary(
        StateAnalysis analysis,
        EnergyScale scale,
        Verdict verdict,
        string finding,
        IReadOnlyList<string> warnings
    )
    {
        TrajectorySet source = analysis.Source;
        var summary = new JsonObject
        {
            ["verdict"] = finding,
            ["states"] = new JsonArray([.. analysis.States.Select(state => Describe(state, source))]),
            ["time_unit"] = Units.TimeUnit(source.HasClock),
            ["lag"] = analysis.Lag?.Value,
            ["rates_left_out"] = StateReport.WhyNoRates(analysis.Blocks.Data),
        };
        SummaryJson.AddSampling(summary, verdict, analysis.Blocks, scale, warnings);
        return summary;
    }

    private static JsonObject Describe(LongLivedState state, TrajectorySet source)
    {
        FramePlace typical = source.Locate([state.TypicalFrame]).Single();
        return new JsonObject
        {
            ["name"] = state.Name,
            ["population"] = state.Population,
            ["low"] = state.Low,
            ["high"] = state.High,
            ["free_energy_kj_mol"] = SummaryJson.IfFinite(state.FreeEnergy),
            ["error_kj_mol"] = SummaryJson.IfFinite(state.Error),
            ["visits"] = state.Visits,
            ["typical"] = new JsonObject { ["file"] = typical.File.Path, ["frame"] = typical.Frame },
            ["features"] = new JsonArray([.. state.Features.Select(Describe)]),
        };
    }

    private static JsonObject Describe(StateFeature feature) =>
        new()
        {
            ["name"] = feature.Name,
            ["inside"] = feature.Inside,
            ["outside"] = feature.Outside,
            ["separation"] = SummaryJson.IfFinite(feature.Separation),
        };
}
