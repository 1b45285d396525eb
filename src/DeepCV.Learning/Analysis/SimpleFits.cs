using System.Numerics.Tensors;
using DeepCV.Features;
using DeepCV.Learning.Data;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Analysis;

/// <summary>
/// Simple stand-ins for a CV. Each is chosen and fitted on all frames. Its fidelity comes from doing both again without each fold,
/// and predicting that fold.
/// </summary>
internal sealed class SimpleFits
{
    public const int FewestFrames = 20;

    private const int MostTerms = 5,
        MostBins = 60,
        FramesInBin = 20;
    private const double SmallestGain = 0.01;

    /// <summary>In place of a fold: nothing is held out.</summary>
    private const int None = Folds.Count;

    private readonly double[][] _features;
    private readonly double[] _cv;
    private readonly int[] _foldOf;

    /// <summary>The frames are in the order of time.</summary>
    public SimpleFits(double[][] features, double[] cv)
    {
        (_features, _cv) = (features, cv);
        Folds folds = Folds.OfRuns([0..cv.Length]);
        _foldOf = [.. cv.Select((_, row) => folds[row])];
    }

    /// <summary>The function of one coordinate is the CV's mean in each bin along it.</summary>
    public (Coordinate Coordinate, double Fidelity) BestSingle(IEnumerable<Coordinate> coordinates)
    {
        int bins = Math.Clamp(_cv.Length / FramesInBin, 4, MostBins);
        var best = new (Coordinate Coordinate, double Explained, Func<int, double> Predict)?[None + 1];
        foreach (Coordinate coordinate in coordinates)
        {
            double[] values = [.. _cv.Select((_, row) => coordinate.Value(feature => _features[feature][row]))];
            int[] binOf = Array.ConvertAll(values, Axis.Over(values, bins).BinOf);
            for (int fold = 0; fold <= None; fold++)
            {
                (double[] means, double explained) = BinMeans(binOf, bins, fold);
                if (!(best[fold]?.Explained >= explained))
                {
                    best[fold] = (coordinate, explained, row => means[binOf[row]]);
                }
            }
        }

        return (best[None]!.Value.Coordinate, Fidelity(fold => best[fold]!.Value.Predict));
    }

    public (string Text, double Fidelity) Formula(IReadOnlyList<string> names)
    {
        (double constant, (int Feature, double Weight)[] terms) = SelectTerms(None);
        string Text((int Feature, double Weight) term) =>
            $" {(term.Weight < 0 ? '-' : '+')} {Wording.Number(Math.Abs(term.Weight))} * {names[term.Feature]}";
        Func<int, double> Without(int fold)
        {
            (double offset, (int Feature, double Weight)[] own) = SelectTerms(fold);
            return row => offset + own.Sum(term => term.Weight * _features[term.Feature][row]);
        }

        return (Wording.Number(constant) + string.Concat(terms.Select(Text)), Fidelity(Without));
    }

    /// <summary>Also the sum of squares that the means explain. An empty bin takes the nearest filled one's.</summary>
    private (double[] Means, double Explained) BinMeans(int[] binOf, int bins, int heldOut)
    {
        double[] counts = new double[bins],
            sums = new double[bins];
        for (int row = 0; row < binOf.Length; row++)
        {
            if (_foldOf[row] != heldOut)
            {
                counts[binOf[row]]++;
                sums[binOf[row]] += _cv[row];
            }
        }

        int[] filled = [.. Enumerable.Range(0, bins).Where(bin => counts[bin] > 0)];
        int Nearest(int bin) => counts[bin] > 0 ? bin : filled.MinBy(other => Math.Abs(other - bin));
        double[] means = [.. Enumerable.Range(0, bins).Select(Nearest).Select(bin => sums[bin] / counts[bin])];
        double overall = sums.Sum() / counts.Sum();
        return (means, filled.Sum(bin => counts[bin] * Math.Pow(means[bin] - overall, 2)));
    }

    /// <summary>Forward selection: each term is the one that leaves the least of the CV unexplained.</summary>
    private (double Constant, (int Feature, double Weight)[] Terms) SelectTerms(int heldOut)
    {
        int[] rows = [.. Enumerable.Range(0, _cv.Length).Where(row => _foldOf[row] != heldOut)];
        double[] Fitted(double[] values) => Array.ConvertAll(rows, row => values[row]);
        double[] Centred(double[] values)
        {
            double[] fitted = Fitted(values);
            TensorPrimitives.Subtract(fitted, fitted.Average(), fitted);
            return fitted;
        }

        double[] residual = Centred(_cv);
        double[][] left = Array.ConvertAll(_features, Centred);
        double total = Sums.Dot(residual, residual);
        double[] sizes = Array.ConvertAll(left, column => Sums.Dot(column, column));
        double Gain(int feature) =>
            Sums.Dot(left[feature], left[feature]) is var size && size > 1e-10 * sizes[feature]
                ? Math.Pow(Sums.Dot(left[feature], residual), 2) / size
                : 0;
        List<int> terms = [];
        while (
            terms.Count < MostTerms
            && Enumerable.Range(0, left.Length).MaxBy(Gain) is var best
            && Gain(best) > (terms.Count == 0 ? 0 : SmallestGain * total)
        )
        {
            terms.Add(best);
            double[] direction = [.. left[best]];
            double size = Sums.Dot(direction, direction);
            foreach (double[] column in left.Append(residual))
            {
                TensorPrimitives.MultiplyAdd(direction, -Sums.Dot(direction, column) / size, column, column);
            }
        }

        Vector<double> weights = Matrix<double>
            .Build.DenseOfColumnArrays([Array.ConvertAll(rows, _ => 1.0), .. terms.Select(term => Fitted(_features[term]))])
            .QR()
            .Solve(Vector<double>.Build.Dense(Fitted(_cv)));
        return (weights[0], [.. terms.Zip(weights.Skip(1))]);
    }

    private double Fidelity(Func<int, Func<int, double>> predictorWithout)
    {
        Func<int, double>[] predictors = [.. Enumerable.Range(0, Folds.Count).Select(predictorWithout)];
        double share = GoodnessOfFit.CoefficientOfDetermination(_foldOf.Select((fold, row) => predictors[fold](row)), _cv);
        return double.IsFinite(share) ? share : 0;
    }
}
