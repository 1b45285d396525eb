using DeepCV.Features;
using DeepCV.Trajectories.Tables;
using DeepCV.Weighting;

namespace DeepCV.Learning.Validation;

/// <summary>The checks that every result shares, since they ask only whether the frames are what they are said to be.</summary>
internal static class InputChecks
{
    public static Check[] Of(FeatureData data) =>
        [
            data.Weighting is { } weighting ? Check.NoFault("weight_faults", weighting.Doubt) with { WasTold = true } : UnusedBias(data),
            .. data.Source.First.Table is null
                ?
                [
                    Check.NoFault(
                        "frame_faults",
                        data.Source.Files.Select(file => file.Doubt).FirstOrDefault(doubt => doubt is not null)
                    ) with
                    {
                        WasTold = true,
                    },
                ]
                : Array.Empty<Check>(),
        ];

    /// <summary>Why the runs' times are not the system's own, as the end of a sentence; null if they are.</summary>
    public static string? WhyNoRates(FeatureData data) =>
        data switch
        {
            { HasOwnRates: true } => null,
            { Source.Options.Bias.HasWeights: true } =>
                "the frames have weights, which restore the populations but not how fast states are left",
            { Source.Options.Bias.Energy: not null } => "the frames are of several temperatures, and weights restore only the populations",
            { IsBiased: true } => "a bias changes how fast states are left, and weights restore only their populations",
            _ => "the jumps in replica exchange are swaps between replicas, and not transitions",
        };

    /// <summary>For a result with times. It fails only where the frames show swaps that the caller did not declare.</summary>
    public static Check NoSwaps(FeatureData data) =>
        Check
            .NoFault(
                "replica_swaps",
                data.SignOfSwaps is { } sign
                    ? $"The runs seem to be of replica exchange: {sign}. Swaps are not transitions, so the populations hold but no time does. "
                        + "Give `ReplicaExchange` to confirm that, or `ReplicaExchange = false` if the jumps are real."
                    : null
            )
            .OfTimes();

    private static Check UnusedBias(FeatureData data) =>
        Check.NoFault("unused_bias_columns", BiasFiles.Suspected(data.Source) is var (table, column) ? Unused(table, column) : null);

    private static string Unused(string table, string column) =>
        column == "height"
            ? $"{table} lists the hills of metadynamics, but was not given as `Hills`, so the results describe the biased system."
        : TableLayout.WeightName().IsMatch(column)
            ? $"{table} has the column {Wording.Quote(column)}, but all frames were counted alike. If it holds their weights, "
                + "give it as `Weight`, or logarithms as `LogWeight`."
        : $"{table} has the column {Wording.Quote(column)}, but no `Bias` was given. If the run was biased, the results describe "
            + "the biased system.";
}
