using DeepCV.Learning.Data;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Linear;

/// <summary>
/// Modes whose eigenvalues differ by less than their sampling error are fixed only up to a rotation, and chance mixes them. A mixture of
/// independent motions is nearer a Gaussian than its parts, so the rotation with the largest fourth moments takes them apart.
/// </summary>
internal sealed class CloseModes
{
    /// <summary>In standard errors of the term that couples two modes.</summary>
    private const double Errors = 2;

    /// <summary>A state of a tenth of a percent still has twenty frames.</summary>
    private const int MostRows = 20_000;

    private const int MostSweeps = 30;

    /// <summary>In radians.</summary>
    private const double SettledAngle = 1e-3;

    private readonly double[] _eigenvalues;
    private readonly double _independentPairs;

    /// <summary>Each function as a combination of the modes.</summary>
    private readonly double[][] _rotation;

    private CloseModes(double[] eigenvalues, TrainingSet set)
    {
        _eigenvalues = eigenvalues;
        _independentPairs = (double)set.Pairs.Count / set.Lag.Rows;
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

    /// <summary>The angle by which to turn two functions so that their fourth moments add up to the most.</summary>
    private static double BestAngle(double[] first, double[] second)
    {
        double across = 0;
        double along = 0;
        for (int i = 0; i < first.Length; i++)
        {
            double difference = (first[i] * first[i]) - (second[i] * second[i]);
            double product = 2 * first[i] * second[i];
            across += 2 * difference * product;
            along += (difference * difference) - (product * product);
        }

        return Math.Atan2(across, along) / 4;
    }

    private static void Turn(double[] first, double[] second, double angle)
    {
        (double sin, double cos) = Math.SinCos(angle);
        for (int i = 0; i < first.Length; i++)
        {
            (first[i], second[i]) = ((cos * first[i]) + (sin * second[i]), (cos * second[i]) - (sin * first[i]));
        }
    }

    private double EigenvalueOf(int function) => _rotation[function].Zip(_eigenvalues, (share, value) => share * share * value).Sum();

    /// <summary>Turning two modes couples them by at most half their gap.</summary>
    private bool AreClose(int a, int b)
    {
        (double first, double second) = (EigenvalueOf(a), EigenvalueOf(b));
        return Math.Abs(first - second) / 2 <= Errors * Math.Sqrt((1 - (first * second)) / (2 * _independentPairs));
    }

    /// <summary>Jacobi's method, on samples that are scaled so that their fourth powers carry the weights.</summary>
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

        double largest = double.MaxValue;
        for (int sweep = 0; sweep < MostSweeps && largest > SettledAngle; sweep++)
        {
            largest = 0;
            foreach ((int a, int b) in from b in Enumerable.Range(0, samples.Length) from a in Enumerable.Range(0, b) select (a, b))
            {
                if (AreClose(a, b))
                {
                    double angle = BestAngle(samples[a], samples[b]);
                    Turn(samples[a], samples[b], angle);
                    Turn(_rotation[a], _rotation[b], angle);
                    largest = Math.Max(largest, Math.Abs(angle));
                }
            }
        }
    }
}
