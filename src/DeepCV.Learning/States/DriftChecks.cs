using DeepCV.Features;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Training;
using DeepCV.Learning.Validation;
using DeepCV.Storage;

namespace DeepCV.Learning.States;

/// <summary>States can be well sampled while the data drifts beneath them. What they leave of the slow modes must therefore relax too.</summary>
internal static class DriftChecks
{
    public static IEnumerable<Check> Of(FeatureData data, SlowSpace space, StateSequence states)
    {
        // Umbrella windows are meant to stay apart, and Koopman weights are for runs that do not relax.
        if (data.Weighting?.Kind is Weighting.Weighing.Windows or Weighting.Weighing.Koopman)
        {
            yield break;
        }

        FrameMatrix slow = space.Coordinates;
        double[][] means = states.Means(slow).Means;
        Func<int, double> Rest(int mode) => row => slow[row][mode] - means[states.StateOf[row]][mode];
        var blocks = new ErrorBlocks(data, [.. Enumerable.Range(0, slow.Width).Select(Rest)]);
        string such = space.SetAside is [var first, ..] ? $", such as that of {RelatedFeatures.Of(first, space.Set)}" : "";
        string advice =
            $"The result is unconverged: the data drifts, or the runs differ. Within the states, a slow motion{such} does not relax "
            + "often enough to be sampled. Check that the runs are equilibrated, or simulate longer.";
        foreach (Check check in blocks.Checks())
        {
            yield return check with
            {
                Name = $"{check.Name}_within_states",
                Advice = advice,
            };
        }
    }
}
