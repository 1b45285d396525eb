using DeepCV.Features;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Kinetics;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning;

/// <summary>A feature that tells a state from the others.</summary>
/// <param name="Name">The sine and cosine of an angle count as one feature.</param>
/// <param name="Inside">Its mean in the state.</param>
/// <param name="Outside">Its mean in the others.</param>
/// <param name="Separation">The distance between those means, in the root of the summed variances.</param>
public readonly record struct StateFeature(string Name, double Inside, double Outside, double Separation);

/// <summary>Describes states by a sample of their frames.</summary>
internal sealed class StatePortrait
{
    /// <summary>
    /// Of each state and of its complement. Each frame is read again, and a mean of so many is good to 5% of a deviation.
    /// </summary>
    private const int SampledFrames = 400;

    /// <summary>Of all samples together: 160 MB.</summary>
    private const int MostValues = 20_000_000;

    private const int MostFeatures = 3;

    private readonly List<Coordinate> _coordinates;
    private readonly (int[] Inside, int[] Outside)[] _samples;
    private readonly Dictionary<int, double[]> _featuresOf;

    public StatePortrait(FeatureData data, StateSequence states)
    {
        FeatureSet features = data.Features;
        int count = Math.Clamp(MostValues / features.Count / states.Count / 2, 2, SampledFrames);
        int[] Sample(Func<int, bool> isWanted)
        {
            double[] weights = [.. states.StateOf.Select((state, row) => isWanted(state) ? Math.Max(data.Weights?[row] ?? 1, 1e-200) : 0)];
            return weights.Any(weight => weight > 0) ? Weighting.FrameWeights.Resample(weights, count) : [];
        }

        _coordinates = Coordinate.Of(features);
        _samples = [.. Enumerable.Range(0, states.Count).Select(own => (Sample(state => state == own), Sample(state => state != own)))];
        int[] rows = [.. _samples.SelectMany(sample => sample.Inside.Concat(sample.Outside)).Distinct().Order()];
        _featuresOf = rows.Zip(FrameStream.Sample(data.Source, features.Inputs, rows, features.Count, features.Evaluate)).ToDictionary();
    }

    /// <summary>The one of these rows that is nearest to their mean.</summary>
    public static int Central(FrameMatrix coordinates, int[] rows)
    {
        FrameMatrix members = coordinates.Pick(rows);
        FrameMatrix mean = FrameMatrix.Of([Array.ConvertAll(members.Spreads(), spread => spread.Mean)]);
        return rows[KMeans.Assign(mean, members, threads: 1)[0]];
    }

    /// <summary>The sampled row nearest to the state's median, with each feature in its own deviations there.</summary>
    public int TypicalRow(int state)
    {
        int[] rows = _samples[state].Inside;
        var distances = new double[rows.Length];
        foreach (int feature in _coordinates.SelectMany(coordinate => coordinate.Features))
        {
            double[] values = Values(rows, feature);
            (double median, double deviation) = (values.Median(), values.PopulationStandardDeviation());
            for (int i = 0; i < rows.Length && deviation > 0; i++)
            {
                distances[i] += Math.Pow((values[i] - median) / deviation, 2);
            }
        }

        return rows[distances.IndexOf(distances.Min())];
    }

    public StateFeature[] Distinctions(int state)
    {
        (int[] inside, int[] outside) = _samples[state];
        StateFeature Contrast(Coordinate coordinate)
        {
            double MeanIn(int[] rows) => coordinate.Value(feature => Values(rows, feature).Average());
            double distance = coordinate.Features.Sum(feature =>
                Math.Pow(Values(inside, feature).Average() - Values(outside, feature).Average(), 2)
            );
            double variance = coordinate.Features.Sum(feature =>
                Values(inside, feature).PopulationVariance() + Values(outside, feature).PopulationVariance()
            );
            return new StateFeature(coordinate.Name, MeanIn(inside), MeanIn(outside), distance > 0 ? Math.Sqrt(distance / variance) : 0);
        }

        return outside is [] ? [] : [.. _coordinates.Select(Contrast).OrderByDescending(feature => feature.Separation).Take(MostFeatures)];
    }

    private double[] Values(int[] rows, int feature) => Array.ConvertAll(rows, row => _featuresOf[row][feature]);
}
