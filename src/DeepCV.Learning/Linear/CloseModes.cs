using DeepCV.Learning.Data;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>
/// Modes whose eigenvalues differ by less than their sampling error are fixed only up to a rotation, and chance mixes them.
/// Where they are those of rare states they have heavy tails, and <see cref="FourthMoments"/> takes them apart. Others stay as they are:
/// Gaussians have no such rotation, and a mode between two common states has light tails, which mixing with noise would only raise.
/// </summary>
internal sealed class CloseModes
{
    /// <summary>In standard errors, what chance may account for.</summary>
    private const double Errors = 2;

    /// <summary>A state of a tenth of a percent still has twenty frames.</summary>
    private const int MostRows = 20_000;

    private readonly double[] _eigenvalues;
    private readonly TrainingSet _set;

    /// <summary>Each function as a combination of the modes.</summary>
    private readonly double[][] _rotation;

    private CloseModes(double[] eigenvalues, TrainingSet set)
    {
        _eigenvalues = eigenvalues;
        _set = set;
        _rotation = AffineLayer.Identity(eigenvalues.Length).Weights;
    }

    /// <summary>Up to <paramref name="count"/> functions, slowest first. Where no modes are close, they are the modes.</summary>
    /// <param name="vac">Modes of the values. Those beyond the count may be close to one within it.</param>
    /// <param name="count">How many are wanted.</param>
    /// <param name="values">In every row.</param>
    /// <param name="set">The pairs that the modes were fitted on.</param>
    public static LinearVac Separated(LinearVac vac, int count, FrameMatrix values, TrainingSet set)
    {
        // Modes that die within the lag are all alike, and no motion of interest.
        int slow = vac.Eigenvalues.Count(eigenvalue => eigenvalue > 1 / Math.E);
        var modes = new CloseModes(vac.Eigenvalues[..slow], set);
        if (!Enumerable.Range(0, Math.Max(0, Math.Min(count, slow - 1))).Any(mode => modes.AreClose(mode, mode + 1)))
        {
            return vac.Slowest(count);
        }

        modes.Rotate(vac.Modes.First(slow), values, set.Pairs.Thin(MostRows));
        int[] order = [.. Enumerable.Range(0, slow).OrderByDescending(modes.EigenvalueOf)];
        AffineLayer turned = vac
            .Modes.First(slow)
            .Then(new AffineLayer([.. order.Select(mode => modes._rotation[mode])], new double[slow]));
        var all = new AffineLayer([.. turned.Weights, .. vac.Modes.Weights[slow..]], [.. turned.Bias, .. vac.Modes.Bias[slow..]]);
        return new LinearVac([.. order.Select(modes.EigenvalueOf), .. vac.Eigenvalues[slow..]], all).Slowest(count);
    }

    private double EigenvalueOf(int function) => _rotation[function].Zip(_eigenvalues, (share, value) => share * share * value).Sum();

    /// <summary>Turning two modes couples them by at most half their gap.</summary>
    private bool AreClose(int a, int b)
    {
        (double first, double second) = (EigenvalueOf(a), EigenvalueOf(b));
        double independentPairs = (double)_set.Pairs.Count / _set.Lag.Rows;
        return Math.Abs(first - second) / 2 <= Errors * Math.Sqrt((1 - (first * second)) / (2 * independentPairs));
    }

    /// <summary>The chance error of two Gaussian modes' fourth moment. Fourth powers relax four times as fast.</summary>
    private double GaussianError(int a, int b, int samples)
    {
        double kept = Math.Pow(Math.Min(1, EigenvalueOf(a) * EigenvalueOf(b)), 2.0 / _set.Lag.Rows);
        return Math.Sqrt(FourthMoments.GaussianScatter / Math.Clamp(_set.Pairs.Count * (1 - kept) / (1 + kept), 1, samples));
    }

    private void Rotate(AffineLayer modes, FrameMatrix values, PairList pairs)
    {
        var rows = new LayerRows([modes], values.Width);
        double[][] samples = Array.ConvertAll(_rotation, _ => new double[pairs.Count]);
        foreach ((int position, Pair pair) in pairs.Index())
        {
            ReadOnlySpan<double> row = rows.Map(values[pair.First]);
            for (int mode = 0; mode < samples.Length; mode++)
            {
                samples[mode][position] = row[mode] * Math.Sqrt(Math.Sqrt(pair.Weight));
            }
        }

        double weight = pairs.Sum(pair => pair.Weight);
        double LeastSum(int a, int b)
        {
            // For two Gaussians the mean of (a² + b²)² is 8, however they are turned.
            double least = Errors * GaussianError(a, b, pairs.Count);
            double Excess() => (FourthMoments.SumOfRadii(samples[a], samples[b]) / weight) - 8;
            return AreClose(a, b) && Excess() > least ? weight * least : double.PositiveInfinity;
        }

        FourthMoments.Maximise(samples, _rotation, LeastSum);
    }
}
