using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>Before any CV is learned, each feature gets its own bias. That crosses barriers far more often than heat alone.</summary>
internal static class Exploration
{
    /// <summary>More would cost more than the force field, and add up to a violent force.</summary>
    private const int MostFeatures = 64;

    /// <summary>A model whose CVs are the features of as many whole groups as fit; null if none does.</summary>
    public static CvModel? ModelOf(TrajectorySet start, FeatureSet features)
    {
        List<int> kept = [];
        int first = 0;
        foreach (FeatureGroup group in features.Groups)
        {
            // Those of a whole body have no gradient at the start, which is their reference.
            bool fits = group is Features.Terms.IDescribed && kept.Count + group.Count() <= MostFeatures;
            kept.AddRange(Enumerable.Range(first, fits ? group.Count() : 0));
            first += group.Count();
        }

        if (kept.Count == 0)
        {
            return null;
        }

        features = features.Keep(kept);
        double[] values = FrameStream.Sample(start, features.Inputs, [0], features.Count, features.Evaluate)[0];
        (double Low, double High)[] ranges =
        [
            .. features
                .Groups.SelectMany(group => Enumerable.Repeat(group is Torsions, group.Count()))
                .Zip(values, (isOnCircle, value) => isOnCircle ? (-1, 1) : (Math.Min(0, 2 * value), Math.Max(1, 2 * value))),
        ];
        return new CvModel(features, [AffineLayer.Identity(features.Count)], RecordOf(ranges), ReferenceFrame.From(start, features.Inputs));
    }

    /// <summary>For CVs over these ranges. It has no lag or eigenvalues, since those of biased runs would pass for the system's.</summary>
    public static TrainingRecord RecordOf((double Low, double High)[] ranges) =>
        new()
        {
            Method = TrainingRecord.Sampled,
            Frames = 1,
            LagFrames = 0,
            Lag = 0,
            TimeUnit = Units.TimeUnit(hasClock: true),
            Eigenvalues = [],
            Minima = Array.ConvertAll(ranges, range => range.Low),
            Maxima = Array.ConvertAll(ranges, range => range.High),
            Interrupted = false,
        };
}
