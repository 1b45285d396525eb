using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>Before any CV is learned, each feature gets its own bias. That crosses barriers far more often than heat alone.</summary>
internal static class Exploration
{
    /// <summary>More would cost more than the force field, and add up to a violent force.</summary>
    public const int MostFeatures = 64;

    /// <summary>
    /// A model whose CVs are a ligand's way out and the features of as many whole groups as fit; null if there is none. A group of
    /// contacts that does not fit gives the fraction of its native ones. A chain that folds has only those, and its size.
    /// </summary>
    public static CvModel? ModelOf(TrajectorySet start, NativeContacts native, Restraint? restraint, bool folds = false)
    {
        (FeatureSet features, double[] values) = (native.Features, native.Values);
        List<(int[] Features, double[] Weights, (double Low, double High) Range)> cvs = [];
        double[] ofLigand = restraint?.Weights() ?? [];
        if (restraint is not null)
        {
            cvs.Add(([.. Enumerable.Range(0, ofLigand.Length)], ofLigand, restraint.Range([ofLigand.Zip(values, (a, b) => a * b).Sum()])));
        }

        (int first, int room) = (ofLigand.Length, folds ? 0 : MostFeatures - cvs.Count);
        foreach (FeatureGroup group in features.Groups.Skip(ofLigand.Length))
        {
            int[] own = [.. Enumerable.Range(first, group.Count())];
            first += own.Length;

            // Positions and an RMSD have no gradient at the start, which is their reference.
            if (group is Gyration || (group is Features.Terms.IDescribed or Neighbours or Steinhardt && own.Length <= room))
            {
                Array.ForEach(own, feature => cvs.Add(([feature], [1], RangeOf(group, values[feature]))));
                room -= own.Length;
            }
            else if (group is Contacts && native.Formed(own) is [_, ..] formed)
            {
                cvs.Add((formed, Array.ConvertAll(formed, _ => 1.0 / formed.Length), (0, 1)));
            }
        }

        if (cvs is [])
        {
            return null;
        }

        int[] kept = [.. cvs.SelectMany(cv => cv.Features)];
        double[][] rows =
        [
            .. cvs.Select(cv => Array.ConvertAll(kept, feature => cv.Weights.ElementAtOrDefault(cv.Features.IndexOf(feature)))),
        ];
        features = features.Keep(kept);
        return new CvModel(
            features,
            [new AffineLayer(rows, new double[rows.Length])],
            RecordOf([.. cvs.Select(cv => cv.Range)]),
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
}
