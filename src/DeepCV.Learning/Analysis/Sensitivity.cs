using System.Numerics.Tensors;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Analysis;

/// <summary>
/// How much of a CV's change from one frame to another goes through each feature, by integrated gradients (Sundararajan et al., 2017).
/// The gradient at the frames themselves would mislead: a slow mode is flat where most frames lie, and shows only its noise there.
/// </summary>
internal sealed class Sensitivity
{
    private const int MostValues = 20_000_000,
        Paths = 200,
        StepsInPath = 24,
        DrawsForPath = 100;

    private readonly CvModel _model;

    /// <summary>The model has been found in the trajectories.</summary>
    public Sensitivity(CvModel model, TrajectorySet trajectories, int mostFrames, CancellationToken cancellation)
    {
        (_model, Coordinates) = (model, Coordinate.Of(model.Features));
        (int cvs, int width) = (model.CvCount, model.Features.Count);
        var layers = new LayerRows(model.Layers, width);
        int[] rows = FrameStream.Evenly(
            (int)Math.Min(int.MaxValue, trajectories.FrameCount),
            Math.Clamp(MostValues / width, SimpleFits.FewestFrames, mostFrames)
        );
        double[][] sample = FrameStream.Sample(trajectories, model.Features.Inputs, rows, cvs + width, (in frame, row) =>
        {
            cancellation.ThrowIfCancellationRequested();
            model.Features.Evaluate(frame, layers.Input);
            layers.Input.CopyTo(row[cvs..]);
            layers.Forward().CopyTo(row);
        });
        double[][] columns = [.. Enumerable.Range(0, cvs + width).Select(column => Array.ConvertAll(sample, row => row[column]))];
        (Cvs, Features) = (columns[..cvs], columns[cvs..]);
    }

    public List<Coordinate> Coordinates { get; }

    /// <summary>Each one's values in the sample.</summary>
    public double[][] Cvs { get; }

    public double[][] Features { get; }

    /// <summary>Shares that sum to 1, descending.</summary>
    public List<(Coordinate Coordinate, double Share)> OfCoordinates(int cv)
    {
        var layers = new LayerRows(_model.Layers, Features.Length);
        var through = new double[Features.Length];
        foreach ((int low, int high) in PairsThatDiffer(Cvs[cv]))
        {
            (double[] start, double[] change) = (
                Array.ConvertAll(Features, values => values[low]),
                Array.ConvertAll(Features, values => values[high] - values[low])
            );
            var slope = new double[Features.Length];
            for (int step = 0; step < StepsInPath; step++)
            {
                TensorPrimitives.MultiplyAdd(change, (step + 0.5) / StepsInPath, start, layers.Input);
                layers.Forward();
                TensorPrimitives.Add(slope, layers.Backward(cv), slope);
            }

            TensorPrimitives.MultiplyAdd(slope, change, through, through);
        }

        return Shares(Coordinates.Select(coordinate => (coordinate, Math.Abs(coordinate.Features.Sum(feature => through[feature])))));
    }

    /// <summary>Each feature's share goes to its atoms, as its gradient in the reference frame does. The keys are indices in the topology.</summary>
    public Dictionary<int, double> OfAtoms(List<(Coordinate Coordinate, double Share)> ranked)
    {
        const int MostFeatures = 1000;
        int[] atoms = _model.Features.Inputs is AtomInputs inputs ? inputs.Indices() : [];
        var shares = new double[atoms.Length];
        foreach ((Coordinate coordinate, double share) in ranked.Take(atoms.Length > 0 ? MostFeatures : 0))
        {
            var gradient = new double[3 * atoms.Length];
            _model.Features.Keep(coordinate.Features[..1]).AddGradient(_model.Reference.ToFrame(), [1], gradient);
            double[] sizes = [.. Frame.AsVectors(gradient).ToArray().Select(pull => pull.Length)];
            TensorPrimitives.MultiplyAdd(sizes, share / Math.Max(1e-300, sizes.Sum()), shares, shares);
        }

        return atoms.Zip(shares).ToDictionary();
    }

    public List<Ranked> OfResidues(Dictionary<int, double> ofAtoms) =>
        _model.Features.Inputs is not AtomInputs { Atoms: var atoms }
            ? []
            : Shares(
                    atoms
                        .GroupBy(atom =>
                            FormattableString.Invariant(
                                $"{atom.Residue}{atom.Resid}{atom.Insertion}{(atoms[0].Chain == atoms[^1].Chain ? "" : $" of chain {atom.Chain}")}"
                            )
                        )
                        .Select(residue => (residue.Key, residue.Sum(atom => ofAtoms[atom.Index])))
                )
                .ConvertAll(entry => new Ranked(entry.Item, entry.Share));

    /// <summary>Random pairs, drawn in proportion to the difference, which makes the changes along them add up to the CV's variance.</summary>
    private static IEnumerable<(int Low, int High)> PairsThatDiffer(double[] values)
    {
        Random random = Seeds.Generator(0);
        return Enumerable
            .Range(0, Paths * DrawsForPath)
            .Select(_ => (A: random.Next(values.Length), B: random.Next(values.Length)))
            .OrderByDescending(pair => Math.Abs(values[pair.A] - values[pair.B]) / -Math.Log(random.NextDouble()))
            .Take(Paths)
            .Select(pair => values[pair.A] < values[pair.B] ? (pair.A, pair.B) : (pair.B, pair.A));
    }

    private static List<(T Item, double Share)> Shares<T>(IEnumerable<(T Item, double Size)> sizes)
    {
        List<(T Item, double Size)> all = [.. sizes.OrderByDescending(entry => entry.Size)];
        double total = Math.Max(double.Epsilon, all.Sum(entry => entry.Size));
        return all.ConvertAll(entry => (entry.Item, entry.Size / total));
    }
}
