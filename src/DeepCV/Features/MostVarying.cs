using DeepCV.Geometry;

namespace DeepCV.Features;

/// <summary>Bounds a large group. Most contacts of a protein never form or never break, and most torsions stay in one well.</summary>
internal static class MostVarying
{
    /// <summary>About a second's work, unless that leaves too few frames to see a state of a few percent.</summary>
    private const int ValuesInSample = 50_000_000;
    private const int FewestFrames = 100;
    private const int MostFrames = 1000;

    /// <summary>The features with the largest variance in frames from all runs. An angle's sine and cosine stay together.</summary>
    public static FeatureGroup Of(FeatureGroup group, int most, FeatureContext context)
    {
        if (group.Count() <= most)
        {
            return group;
        }

        Inputs inputs = (context with { Log = new RunLog() }).ToInputs([group], context.Trajectories.Options.Periodic);
        var features = new FeatureSet(inputs, [group]);
        double[] variances = Variances(features, context);
        List<int> kept = [];
        foreach (int[] coordinate in Coordinates(group).OrderByDescending(coordinate => coordinate.Sum(feature => variances[feature])))
        {
            if (kept.Count == 0 || kept.Count + coordinate.Length <= most)
            {
                kept.AddRange(coordinate);
            }
        }

        return group.Keep(kept.Order());
    }

    private static IEnumerable<int[]> Coordinates(FeatureGroup group)
    {
        for (int feature = 0; feature < group.Count(); feature++)
        {
            bool isPair = feature + 1 < group.Count() && group.PeriodWithNext(feature) != 0;
            yield return isPair ? [feature, ++feature] : [feature];
        }
    }

    /// <summary>Welford's sums, which are the variances but for one factor.</summary>
    private static double[] Variances(FeatureSet features, FeatureContext context)
    {
        var values = new double[features.Count];
        var means = new double[features.Count];
        var squares = new double[features.Count];
        int seen = 0;
        void Add(in Frame frame, Span<double> _)
        {
            features.Evaluate(frame, values);
            seen++;
            for (int i = 0; i < values.Length; i++)
            {
                double offset = values[i] - means[i];
                means[i] += offset / seen;
                squares[i] += offset * (values[i] - means[i]);
            }
        }

        int frames = Math.Clamp(ValuesInSample / features.Count, FewestFrames, MostFrames);
        FrameStream.Preview(context.Trajectories, features.Inputs, frames, Add);
        return squares;
    }
}
