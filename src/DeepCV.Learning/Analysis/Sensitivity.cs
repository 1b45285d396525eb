using System.Numerics.Tensors;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Trajectories;
using DeepCV.Weighting;

namespace DeepCV.Learning.Analysis;

/// <summary>
/// How much of a CV's change from one frame to another goes through each feature, by integrated gradients (Sundararajan et al., 2017).
/// The gradient at the frames themselves would mislead: a slow mode is flat where most frames lie, and shows only its noise there.
/// </summary>
internal sealed class Sensitivity
{
    /// <summary>Frames times features in the sample: 160 MB of float64.</summary>
    private const int MostValues = 20_000_000;

    /// <summary>Pairs of frames to integrate between. Each step of each costs a pass through the model and back.</summary>
    private const int Paths = 200;

    /// <summary>Points of the midpoint rule. A slow mode changes in a short part of a path, which some of them must meet.</summary>
    private const int StepsInPath = 24;

    /// <summary>Random pairs for each one kept, so that those which span a rare state can be among them.</summary>
    private const int DrawsForPath = 100;

    /// <summary>Only the leading features are traced to their atoms, since each costs a gradient.</summary>
    private const int MostTracedFeatures = 1000;

    /// <summary>Avoids 0 / 0 for a feature that has no gradient in the reference frame.</summary>
    private const double SmallestGradient = 1e-300;

    private readonly CvModel _model;

    /// <summary>The model has been found in the trajectories.</summary>
    public Sensitivity(CvModel model, TrajectorySet trajectories, FrameWeights? weights, int mostFrames, CancellationToken cancellation)
    {
        _model = model;
        Coordinates = Coordinate.Of(model.Features);
        int cvs = model.CvCount;
        int width = model.Features.Count;
        var layers = new LayerRows(model.Layers, width);
        int frames = (int)Math.Min(int.MaxValue, trajectories.FrameCount);
        int sampleSize = Math.Clamp(MostValues / width, SimpleFits.FewestFrames, mostFrames);
        int[] rows = weights is null
            ? FrameStream.Evenly(frames, sampleSize)
            : FrameWeights.Resample(weights.Values, Math.Min(frames, sampleSize));

        // A row of the sample holds the CVs, and then the features.
        double[][] sample = FrameStream.Sample(trajectories, model.Features.Inputs, rows, cvs + width, (in frame, row) =>
        {
            cancellation.ThrowIfCancellationRequested();
            model.Features.Evaluate(frame, layers.Input);
            layers.Input.CopyTo(row[cvs..]);
            layers.Forward().CopyTo(row);
        });
        double[][] columns = [.. Enumerable.Range(0, cvs + width).Select(column => Array.ConvertAll(sample, row => row[column]))];
        Cvs = columns[..cvs];
        Features = columns[cvs..];
    }

    public List<Coordinate> Coordinates { get; }

    /// <summary>Each one's values in the sample.</summary>
    public double[][] Cvs { get; }

    public double[][] Features { get; }

    /// <summary>Shares that sum to 1, descending.</summary>
    public List<(Coordinate Coordinate, double Share)> OfCoordinates(int cv)
    {
        var layers = new LayerRows(_model.Layers, Features.Length);
        var attributions = new double[Features.Length];
        foreach ((int low, int high) in PairsThatDiffer(Cvs[cv]))
        {
            double[] start = Array.ConvertAll(Features, values => values[low]);
            double[] change = Array.ConvertAll(Features, values => values[high] - values[low]);
            TensorPrimitives.MultiplyAdd(GradientAlong(layers, cv, start, change), change, attributions, attributions);
        }

        double SizeOf(Coordinate coordinate) => Math.Abs(coordinate.Features.Sum(feature => attributions[feature]));
        return Shares(Coordinates.Select(coordinate => (coordinate, SizeOf(coordinate))));
    }

    /// <summary>
    /// Each feature's share goes to its atoms, as its gradient in the reference frame does. The keys are indices in the topology.
    /// </summary>
    public Dictionary<int, double> OfAtoms(List<(Coordinate Coordinate, double Share)> ranked)
    {
        int[] atoms = _model.Features.Inputs is AtomInputs inputs ? inputs.Indices() : [];
        if (atoms.Length == 0)
        {
            return [];
        }

        var shares = new double[atoms.Length];
        foreach ((Coordinate coordinate, double share) in ranked.Take(MostTracedFeatures))
        {
            var gradient = new double[3 * atoms.Length];
            _model.Features.Keep(coordinate.Features[..1]).AddGradient(_model.Reference.ToFrame(), [1], gradient);
            double[] sizes = [.. Frame.AsVectors(gradient).ToArray().Select(pull => pull.Length)];
            TensorPrimitives.MultiplyAdd(sizes, share / Math.Max(SmallestGradient, sizes.Sum()), shares, shares);
        }

        return atoms.Zip(shares).ToDictionary();
    }

    public List<Ranked> OfResidues(Dictionary<int, double> ofAtoms)
    {
        if (_model.Features.Inputs is not AtomInputs { Atoms: var atoms })
        {
            return [];
        }

        var residues = atoms.GroupBy(atom =>
        {
            string chain = atoms[0].Chain == atoms[^1].Chain ? "" : $" of chain {atom.Chain}";
            return FormattableString.Invariant($"{atom.Residue}{atom.Resid}{atom.Insertion}{chain}");
        });
        IEnumerable<(string, double)> sizes = residues.Select(residue => (residue.Key, residue.Sum(atom => ofAtoms[atom.Index])));
        return Shares(sizes).ConvertAll(entry => new Ranked(entry.Item, entry.Share));
    }

    /// <summary>The sum of the CV's gradients at evenly spaced points of a straight path.</summary>
    private static double[] GradientAlong(LayerRows layers, int cv, double[] start, double[] change)
    {
        var sum = new double[start.Length];
        for (int step = 0; step < StepsInPath; step++)
        {
            TensorPrimitives.MultiplyAdd(change, (step + 0.5) / StepsInPath, start, layers.Input);
            layers.Forward();
            TensorPrimitives.Add(sum, layers.Backward(cv), sum);
        }

        return sum;
    }

    /// <summary>
    /// Random pairs, drawn in proportion to the difference, which makes the changes along them add up to the CV's variance.
    /// </summary>
    private static IEnumerable<(int Low, int High)> PairsThatDiffer(double[] values)
    {
        Random random = Seeds.Generator(0);
        (int A, int B) Draw(int _) => (random.Next(values.Length), random.Next(values.Length));
        (int A, int B)[] pairs = [.. Enumerable.Range(0, Paths * DrawsForPath).Select(Draw)];

        // The largest of weight / exponential variate are a weighted sample without replacement.
        double Priority((int A, int B) pair) => Math.Abs(values[pair.A] - values[pair.B]) / -Math.Log(random.NextDouble());
        (int, int) LowFirst((int A, int B) pair) => values[pair.A] < values[pair.B] ? (pair.A, pair.B) : (pair.B, pair.A);
        return pairs.OrderByDescending(Priority).Take(Paths).Select(LowFirst);
    }

    private static List<(T Item, double Share)> Shares<T>(IEnumerable<(T Item, double Size)> sizes)
    {
        List<(T Item, double Size)> all = [.. sizes.OrderByDescending(entry => entry.Size)];
        double total = Math.Max(double.Epsilon, all.Sum(entry => entry.Size));
        return all.ConvertAll(entry => (entry.Item, entry.Size / total));
    }
}
