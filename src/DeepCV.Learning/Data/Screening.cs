using DeepCV.Features;

namespace DeepCV.Learning.Data;

/// <summary>Mends the faults of input that would otherwise give a wrong number in silence.</summary>
internal static class Screening
{
    public static FeatureData Of(FeatureData data, RunLog log, CancellationToken cancellation) =>
        Outliers.Replace(new RepeatedRuns(data).LeaveOut(log, cancellation), log);
}
