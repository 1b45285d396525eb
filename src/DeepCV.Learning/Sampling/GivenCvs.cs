using DeepCV.Features;
using DeepCV.Learning.Methods;
using DeepCV.Models;
using DeepCV.Trajectories;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// A user's own model, such as a classifier of two known states. Exploring biases it before the features, and no result is
/// converged unless the frames reach both of its ends.
/// </summary>
internal static class GivenCvs
{
    private const int MostCvs = 8;

    /// <summary>An end is the outer so much of a CV's range in training.</summary>
    private const double End = 0.35;

    /// <summary>A committor's z has no bounds, so its ends are where q is within 0.05 of 0 and of 1.</summary>
    private const double EndOfCommittor = 3;

    /// <summary>Of the frames. Fewer may be the other state's tail.</summary>
    private const double LeastShare = 0.005;

    /// <summary>With its atoms as they lie in the start.</summary>
    public static CvModel Load(string path, TrajectorySet start, RunLog log)
    {
        CvModel model = CvModel.Load(path);
        if (model.Features.Inputs is not AtomInputs)
        {
            throw new InputException(
                $"{path} is a function of a table's columns, which an engine does not have. Train on the trajectories."
            );
        }

        if (model.CvCount > MostCvs)
        {
            throw new InputException($"{path} has {model.CvCount} CVs, and at most {MostCvs} can be biased. Train it with fewer.");
        }

        return model.FindIn(start, log);
    }

    /// <summary>Null if the frames reach both ends of every CV.</summary>
    public static string? Doubt(CvModel model, TrajectorySet frames, CancellationToken cancellation)
    {
        FeatureData values = FeatureData.Compute(frames, model, null, cancellation);
        for (int cv = 0; cv < model.CvCount; cv++)
        {
            (double least, double most) = (model.Training.Minima[cv], model.Training.Maxima[cv]);
            (double low, double high) = Ends(model.Training.Method, least, most);
            double[] column = values.Values.Column(cv);
            double[] reached = [column.Quantile(LeastShare) + values.Origin[cv], column.Quantile(1 - LeastShare) + values.Origin[cv]];
            if (reached[0] > low || reached[1] < high)
            {
                return $"a state of `Model` was not reached, as its cv{cv + 1} only goes from {Wording.Span(reached)}, "
                    + $"and did from {Wording.Span([least, most])} in training. Try a higher `Barrier`, or `specs` that "
                    + "tell its states apart";
            }
        }

        return null;
    }

    private static (double Low, double High) Ends(string method, double least, double most)
    {
        if (method == Committor.Method.Name)
        {
            return (-EndOfCommittor, EndOfCommittor);
        }

        // Frames of no state can stretch one side far beyond its state.
        if (method == Multitask.Method.Name && least < 0 && most > 0)
        {
            (least, most) = (Math.Max(least, -most), Math.Min(most, -least));
        }

        return (double.Lerp(least, most, End), double.Lerp(most, least, End));
    }
}
