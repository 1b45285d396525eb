using System.Numerics.Tensors;
using DeepCV.Features;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using DeepCV.Weighting;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// Learns CVs from all legs so far, one for each barrier. They are linear where that serves, and so keep a slope within the basins.
/// Each has few features, since a bias finds ways to move a CV through the idle ones.
/// </summary>
internal sealed class Candidates
{
    private const int Most = 12;

    /// <summary>A large system has few frames, and with fewer for each feature TICA would find modes in their noise.</summary>
    private const int PairsForFeature = 20;

    /// <summary>Shares of a CV's variance: what its few features must explain, and what other CVs must for it to add nothing.</summary>
    private const double Faithful = 0.95,
        Explained = 0.8;

    private readonly RunContext _context;
    private readonly int _lag;
    private readonly int[] _rows;
    private readonly double[] _biases;
    private readonly Restraint? _restraint;

    /// <summary>The features that a CV is learned from. A ligand's own are not among them.</summary>
    private readonly int[] _free;

    /// <summary>The features are of all frames of the legs, and include the native contacts that are named.</summary>
    public Candidates(FeatureData features, IReadOnlyList<Leg> legs, Recipe recipe, List<HashSet<string>> native, RunContext context)
    {
        _restraint = recipe.Restraint;
        int[] ofLigand = [.. Enumerable.Range(0, _restraint?.Weights().Length ?? 0)];
        static int[] Named(FeatureData data, HashSet<string> names) =>
            [.. Enumerable.Range(0, data.Width).Where(at => names.Contains(data.Names[at]))];
        int[] own = [.. ofLigand, .. native.SelectMany(names => Named(features, names))];
        int[] varying = [.. Enumerable.Range(0, features.Width).Except(FeatureChecks.FindStiff(features))];
        int[] kept = [.. varying.Union(own).Order()];
        _free = [.. varying.Except(ofLigand).Select(feature => kept.IndexOf(feature))];
        Dataset dataset;
        try
        {
            // The features of the fixed CVs stay, even if those have not yet moved.
            dataset = new Dataset(own is [] ? features : features.Keep(kept), keepStiff: own is not [], new RunLog());
        }
        catch (InputException e)
        {
            throw new InputException(
                $"{features.Source.Topology!.Path}: while exploring, the features only vibrated or stayed constant "
                    + $"({Wording.OneLine(Wording.List(features.Names))}). Start again with other `specs`, or a higher `Barrier`.",
                e
            );
        }

        (Data, _context, _lag) = (dataset.Data, context, recipe.Lag);
        _rows = new TrainingSet(dataset, lag: default).RowsToCopy();

        // OPES fixes its bias only up to a constant.
        _biases =
        [
            .. from leg in legs
            let mean = leg.Energies.Average(frame => frame.Bias)
            from frame in leg.Energies
            select (frame.Bias - mean) / (Units.KjPerMolKelvin * frame.Kelvin),
        ];
        Candidate MeanOf(int[] contacts) => SumOf(contacts, Array.ConvertAll(contacts, _ => 1.0 / contacts.Length));
        Fixed = _restraint is null ? [.. native.Select(names => MeanOf(Named(Data, names)))] : [SumOf(ofLigand, _restraint.Weights())];
    }

    public FeatureData Data { get; }

    /// <summary>The first CVs of every round: a ligand's way out, or the fractions of native contacts.</summary>
    public Candidate[] Fixed { get; }

    /// <summary>The slowest first.</summary>
    public Candidate[] Learn()
    {
        PairList pairs = LaggedPairs.Within(Data.Runs, _lag, Tempered(_biases));
        int[] slowest = [.. Slowness.SlowestFeatures(Data, pairs, Math.Max(Most, pairs.Count / PairsForFeature)).Intersect(_free).Order()];
        if (slowest is [])
        {
            return [];
        }

        LinearVac modes = LinearVac.Solve(Moments.Of(Data.Values, pairs, _context.Cancellation).Keep(slowest));
        modes = modes with { Modes = AffineLayer.Picking(slowest, Data.Width).Then(modes.Modes) };
        modes = modes.Slowest(Math.Clamp(modes.Eigenvalues.Count(eigenvalue => eigenvalue > 1 / Math.E), 1, Most));
        Candidate[] linear =
        [
            .. Like(JumpAxes.Of(modes, Data.Values, pairs).Apply(Data.Values, _context.Threads)).OrderByDescending(one => one.Relaxation),
        ];
        IEnumerable<Candidate> networks = new NetworkCvs(Data, pairs, _context)
            .Learn(linear, _free)
            .Select(network => NetworkIn(network, 0))
            .OfType<Candidate>();
        return [.. networks.Concat(linear).OrderByDescending(one => one.Relaxation)];
    }

    public Candidate[] Of(CvModel model) =>
        [
            .. Fixed,
            .. Like(FeatureData.Compute(Data.Source, model, null, _context.Cancellation).Values, Fixed.Length)
                .Select((linear, cv) => NetworkIn(model, Fixed.Length + cv) ?? linear),
        ];

    /// <summary>A CV without some features; null if nothing is left. A network is kept whole.</summary>
    public Candidate? Without(Candidate cv, Func<int, bool> isTaken)
    {
        if (cv.Output is not null)
        {
            return cv;
        }

        double[] rest = [.. cv.Function.Weights[0].Select((weight, feature) => isTaken(feature) ? 0 : weight)];
        return rest.SequenceEqual(cv.Function.Weights[0]) ? cv
            : rest.All(weight => weight == 0) ? null
            : Like(new AffineLayer([rest], [0]).Apply(Data.Values, _context.Threads)).Single();
    }

    public bool IsExplained(Candidate candidate, IEnumerable<Candidate> others)
    {
        double[] target = Sample(candidate.Values);
        double[][] columns = [.. others.Select(other => Sample(other.Values))];
        return columns.Length > 0
            && Regress(columns, target).Zip(columns, (slope, column) => slope * Sums.Dot(column, target)).Sum()
                > Explained * Sums.Dot(target, target);
    }

    public string NameOf(Candidate candidate) =>
        _restraint is null && Fixed.Contains(candidate)
            ? "the fraction of native contacts"
            : Wording.List(CoordinatesOf(candidate).Select(one => one.Name), 3) + (candidate.Output is null ? "" : " (a network)");

    /// <summary>Those that it is made of, the weightiest first.</summary>
    public IEnumerable<Coordinate> CoordinatesOf(Candidate candidate)
    {
        double Share(Coordinate one) =>
            one.Features.SelectMany(at => candidate.Function.Weights.Select(row => row[at] * Data.Spreads[at].Deviation)).RootMeanSquare();
        return Coordinate.Of(Data.Features).Where(one => Share(one) > 0).OrderByDescending(Share);
    }

    public CvModel ModelOf(Candidate[] cvs)
    {
        int[] used = [.. Enumerable.Range(0, Data.Width).Where(feature => cvs.Any(one => one.Uses(feature)))];
        TrainingRecord training = Exploration.RecordOf([
            .. cvs.Select(one =>
                _restraint is not null && Fixed.Contains(one) ? _restraint.Range(one.Values) : (one.Values.Min(), one.Values.Max())
            ),
        ]) with
        {
            Frames = Data.FrameCount,
            Reweighted = true,
        };
        return Data.Keep(used).ModelOf(Candidate.LayersOf(cvs, used), training);
    }

    /// <summary>The true weights of a growing bias leave a few frames. These go toward them until half are effective.</summary>
    private static double[] Tempered(double[] biases)
    {
        double[] Weights(double power) => FrameWeights.FromLogarithms(Array.ConvertAll(biases, bias => power * bias));
        double Spare(double power) => (FrameWeights.EffectiveCount(Weights(power)) / biases.Length) - 0.5;
        return Weights(Spare(1) >= 0 ? 1 : MathNet.Numerics.RootFinding.Bisection.FindRoot(Spare, 0, 1, 1e-4));
    }

    private static double[] Centred(double[] values)
    {
        TensorPrimitives.Subtract(values, values.Average(), values);
        return values;
    }

    private static Vector<double> Regress(IEnumerable<double[]> columns, double[] target)
    {
        Matrix<double> design = Matrix<double>.Build.DenseOfColumnArrays(columns);
        return design.TransposeThisAndMultiply(design).PseudoInverse()
            * design.TransposeThisAndMultiply(Vector<double>.Build.Dense(target));
    }

    /// <summary>A sum of some features with these weights.</summary>
    private Candidate SumOf(int[] features, double[] weights)
    {
        AffineLayer function = AffineLayer
            .Picking(features, Data.Width)
            .Then(new AffineLayer([weights], [features.Zip(weights, (feature, weight) => weight * Data.Origin[feature]).Sum()]));
        double[] values = function.Apply(Data.Values, _context.Threads).Column(0);
        return new Candidate(function, values, new Profile(values, _biases), double.PositiveInfinity);
    }

    private double[] Sample(double[] values) => Centred(Array.ConvertAll(_rows, row => values[row]));

    private IEnumerable<Candidate> Like(FrameMatrix cvs, int first = 0) =>
        Enumerable.Range(first, cvs.Width - first).Select(cv => Measured(Shortened(Sample(cvs.Column(cv))), null));

    private Candidate Measured(AffineLayer function, AffineLayer? output)
    {
        Layer[] layers = output is null ? [function] : [function, new TanhLayer(), output];
        double[] values = LayerRows.Apply(layers, Data.Values, _context.Threads).Column(0);
        var profile = new Profile(values, _biases);
        return new Candidate(function, values, profile, profile.Relaxation(Data.Runs)) { Output = output };
    }

    /// <summary>Null if that CV is linear, or if one of the model's features is no longer among those that vary most.</summary>
    private Candidate? NetworkIn(CvModel model, int cv)
    {
        List<string> names = [.. Data.Names];
        int[] places = [.. model.Features.Names.Select(name => names.IndexOf(name))];
        return Candidate.NetworkIn(model, cv) is var (hidden, output) && !places.Contains(-1)
            ? Measured(AffineLayer.Picking(places, Data.Width).Then(hidden).AfterSubtracting([.. Data.Origin.Select(x => -x)]), output)
            : null;
    }

    /// <summary>Nearly the same function of few features, standardised. An angle comes whole or not at all.</summary>
    private AffineLayer Shortened(double[] target)
    {
        FrameMatrix sample = Data.Values.Pick(_rows);
        double[] Column(int feature) => Centred(sample.Column(feature));
        List<int> first = ForwardSelection.Choose([.. _free.Select(Column)], [.. target], Faithful).ConvertAll(place => _free[place]);
        int[] kept = [.. Coordinate.Of(Data.Features).Where(one => one.Features.Any(first.Contains)).SelectMany(one => one.Features)];
        Vector<double> slopes = Regress(kept.Select(Column), target);

        // The sign is free, and the same in every round this way.
        slopes *= Math.Sign(slopes[slopes.AbsoluteMaximumIndex()]);
        AffineLayer function = AffineLayer.Picking(kept, sample.Width).Then(new AffineLayer([slopes.ToArray()], [0]));
        return function.Then(AffineLayer.Standardizing(function.Apply(sample, _context.Threads).Spreads()));
    }
}
