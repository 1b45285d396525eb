using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Distilling;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// Where the border between two states is curved, every linear CV mixes them. A Markov model in the plane of two coordinates shows that,
/// and a small network is fitted to its slowest mode. A steeper function of a CV is slower but no better to bias, so each CV is scored by
/// the slowest function of it.
/// </summary>
internal sealed class NetworkCvs
{
    private const int Units = 8,
        MostNetworks = 2,
        MostAxes = 16,
        PairsForCell = 5,
        MostPairs = 20_000,
        Blocks = 10;

    private const int BinsOfLine = 24,
        BinsOfPlane = 12,
        Directions = 12;

    /// <summary>How many times as slowly a network must lose its memory.</summary>
    private const double LeastGain = 2;

    private readonly FeatureData _data;
    private readonly RunContext _context;
    private readonly Pair[] _fitted;
    private readonly Pair[] _heldOut;

    /// <summary>Every other block of frames is held out.</summary>
    public NetworkCvs(FeatureData data, PairList pairs, RunContext context)
    {
        int Half(int row) => (int)((long)row * Blocks / data.FrameCount) % 2;
        Pair[] Within(int half) => [.. pairs.Where(pair => Half(pair.First) == half && Half(pair.Second) == half).Thin(MostPairs)];
        (_data, _context, _fitted, _heldOut) = (data, context, Within(0), Within(1));
    }

    /// <summary>Those that beat every linear CV in their plane on the held-out frames. Most data have none.</summary>
    /// <param name="cvs">Linear ones, which span the planes together with the slowest features.</param>
    /// <param name="features">Those that may be used.</param>
    public IEnumerable<CvModel> Learn(Candidate[] cvs, int[] features)
    {
        if (Math.Min(_fitted.Length, _heldOut.Length) < PairsForCell * BinsOfPlane * BinsOfPlane)
        {
            yield break;
        }

        double[] slowness = Slowness.OfFeatures(_data.Values, _data.Spreads, PairList.Of(_fitted));
        Axis[] axes =
        [
            .. cvs.Take(MostAxes / 2)
                .Select(cv => AxisOf(cv.Values, [.. features.Where(cv.Uses)]))
                .Concat(features.OrderByDescending(at => slowness[at]).Select(at => AxisOf(_data.Values.Column(at), [at])))
                .Take(MostAxes),
        ];
        var planes =
            from x in axes
            from y in axes.TakeWhile(other => other != x)
            where x.Features.Union(y.Features).Count() > 1
            let mode = SlowestMode(row => (x.Bins[row] * BinsOfPlane) + y.Bins[row], BinsOfPlane * BinsOfPlane)
            let forgetting = Forgetting(mode)
            where LeastGain * forgetting < Math.Min(x.Forgetting, y.Forgetting)
            orderby forgetting
            select (x, y, mode, forgetting);
        List<int[]> tried = [];
        foreach ((Axis x, Axis y, Func<int, double> mode, double forgetting) in planes)
        {
            int[] inputs = [.. x.Features.Union(y.Features).Order()];
            if (tried.Count == MostNetworks || tried.Exists(other => other.Intersect(inputs).Any()))
            {
                continue;
            }

            double toBeat = Enumerable.Range(0, Directions).Min(turn => Forgetting(Line(x, y, Math.PI * turn / Directions))) / LeastGain;
            if (forgetting >= toBeat)
            {
                continue;
            }

            tried.Add(inputs);
            CvModel network = Fit(mode, inputs);
            if (Forgetting(FeatureData.Compute(_data.Source, network, null, _context.Cancellation).Values.Column(0)) < toBeat)
            {
                yield return network;
            }
        }
    }

    private static double[] Line(Axis x, Axis y, double angle)
    {
        (double ofX, double ofY) = (
            Math.Cos(angle) / (x.Values.Max() - x.Values.Min()),
            Math.Sin(angle) / (y.Values.Max() - y.Values.Min())
        );
        return [.. x.Values.Zip(y.Values, (first, second) => (ofX * first) + (ofY * second))];
    }

    private static int[] Binned(double[] values, int bins)
    {
        (double low, double high) = (values.Min(), values.Max());
        return Array.ConvertAll(values, value => Math.Clamp((int)(bins * (value - low) / (high - low)), 0, bins - 1));
    }

    private Axis AxisOf(double[] values, int[] features) => new(values, features, Binned(values, BinsOfPlane), Forgetting(values));

    /// <summary>The log-odds of the mode's high side, which keep a slope within the states.</summary>
    private CvModel Fit(Func<int, double> mode, int[] inputs)
    {
        var training = new TrainingOptions
        {
            Seed = _context.Seed,
            Threads = _context.Threads,
            KeepStiff = true,
        };
        var options = new DistillationOptions
        {
            ForBiasing = true,
            Hidden = [Units],
            Training = training,
        };
        FrameMatrix targets = FrameMatrix.Of([.. Enumerable.Range(0, _data.FrameCount).Select(row => new[] { mode(row) })]);
        return new Distillation(targets, [0], options).Run(_data.Keep(inputs), null, _context.Cancellation).Model;
    }

    /// <summary>That of the slowest function of a CV.</summary>
    private double Forgetting(double[] cv)
    {
        int[] bins = Binned(cv, BinsOfLine);
        return Forgetting(SlowestMode(row => bins[row], BinsOfLine));
    }

    /// <summary>One less the autocorrelation in the held-out pairs; infinite for a constant.</summary>
    private double Forgetting(Func<int, double> valueOf)
    {
        (double weight, double sum, double squares, double moves) = (0, 0, 0, 0);
        foreach (Pair pair in _heldOut)
        {
            (double first, double second) = (valueOf(pair.First), valueOf(pair.Second));
            weight += 2 * pair.Weight;
            sum += pair.Weight * (first + second);
            squares += pair.Weight * ((first * first) + (second * second));
            moves += pair.Weight * (first - second) * (first - second);
        }

        double spread = squares - (sum * sum / weight);
        return spread > 1e-9 * squares ? moves / spread : double.PositiveInfinity;
    }

    /// <summary>From the fitted pairs. It is 0 in a cell that they do not reach.</summary>
    private Func<int, double> SlowestMode(Func<int, int> cellOf, int cells)
    {
        double[][] counts = [.. Enumerable.Range(0, cells).Select(_ => new double[cells])];
        foreach (Pair pair in _fitted)
        {
            (int first, int second) = (cellOf(pair.First), cellOf(pair.Second));
            counts[first][second] += pair.Weight;
            counts[second][first] += pair.Weight;
        }

        MarkovModel model = MarkovModel.Reversible(counts);
        var mode = new double[cells];
        foreach ((int cell, double value) in model.States.Zip(model.Modes.FirstOrDefault([])))
        {
            mode[cell] = value;
        }

        return row => mode[cellOf(row)];
    }

    private sealed record Axis(double[] Values, int[] Features, int[] Bins, double Forgetting);
}
