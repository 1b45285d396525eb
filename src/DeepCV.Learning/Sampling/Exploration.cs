using System.Text.RegularExpressions;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>Before any CV is learned, each feature gets its own bias. That crosses barriers far more often than heat alone.</summary>
internal static partial class Exploration
{
    /// <summary>More would cost more than the force field, and add up to a violent force.</summary>
    private const int MostFeatures = 64;

    /// <summary>
    /// A model whose CVs are the features of as many whole groups as fit; null if there is none. A group of contacts that does not fit
    /// gives the share that is left of those in the start.
    /// </summary>
    public static CvModel? ModelOf(TrajectorySet start, FeatureSet features, Restraint? restraint)
    {
        // One frame cannot tell which contacts vary most.
        if (features.Specs.Any(BoundOfContacts().IsMatch))
        {
            features = FeatureSet.Create(start, features.Specs.Select(spec => BoundOfContacts().Replace(spec, "")));
        }

        double[] values = FrameStream.Sample(start, features.Inputs, [0], features.Count, features.Evaluate)[0];
        List<(int[] Features, (double Low, double High) Range)> cvs = [];
        (int first, int room) = (0, MostFeatures);
        foreach (FeatureGroup group in features.Groups)
        {
            int[] own = [.. Enumerable.Range(first, group.Count())];
            first += own.Length;

            // Positions and an RMSD have no gradient at the start, which is their reference.
            if (group is Gyration || (group is Features.Terms.IDescribed or Neighbours or Steinhardt && own.Length <= room))
            {
                cvs.AddRange(own.Select(feature => (new[] { feature }, RangeOf(group, values[feature]))));
                room -= own.Length;
            }
            else if (group is Contacts && Array.FindAll(own, feature => values[feature] > 0.5) is [_, ..] formed)
            {
                cvs.Add((formed, (0, 1)));
            }
        }

        if (cvs is [])
        {
            return null;
        }

        int[] kept = [.. cvs.SelectMany(cv => cv.Features)];
        double[][] means =
        [
            .. cvs.Select(cv => Array.ConvertAll(kept, feature => cv.Features.Contains(feature) ? 1.0 / cv.Features.Length : 0)),
        ];
        (double, double)[] ranges = [.. cvs.Select(cv => cv.Range)];
        ranges[0] = restraint is null ? ranges[0] : (0, restraint.Wall);
        features = features.Keep(kept);
        return new CvModel(
            features,
            [new AffineLayer(means, new double[means.Length])],
            RecordOf(ranges),
            ReferenceFrame.From(start, features.Inputs)
        );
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

    /// <summary>A guess, which sets the kernels' width. A count changes by a few, however large it is.</summary>
    private static (double Low, double High) RangeOf(FeatureGroup group, double value) =>
        group switch
        {
            Torsions => (-1, 1),
            Hydration or Neighbours => (value - 2, value + 2),
            _ => (Math.Min(0, 2 * value), Math.Max(1, 2 * value)),
        };

    [GeneratedRegex("(?<=^contacts:.*),most=[0-9]+")]
    private static partial Regex BoundOfContacts();
}
