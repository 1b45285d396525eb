using DeepCV.Features;
using DeepCV.Weighting;

namespace DeepCV.Learning.Validation;

/// <summary>The checks that every result shares, since they ask only whether the frames can stand for equilibrium.</summary>
internal static class InputChecks
{
    public static Check Weights(FeatureData data) =>
        data.Weighting is { } weighting ? Check.NoFault("weight_faults", weighting.Doubt) with { WasTold = true } : UnusedBias(data);

    private static Check UnusedBias(FeatureData data) =>
        Check.NoFault(
            "unused_bias_columns",
            BiasFiles.Suspected(data.Source) is var (table, column)
                ? $"{table} has the column {Wording.Quote(column)}, but no `Bias` was given. "
                    + "If the run was biased, the results describe the biased system."
                : null
        );
}
