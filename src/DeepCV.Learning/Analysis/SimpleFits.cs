using System.Numerics.Tensors;
using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Validation;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Analysis;

/// <summary>
/// Simple stand-ins for a CV. Each is chosen and fitted on all frames. Its fidelity comes from doing both again without each fold,
/// and predicting that fold.
/// </summary>
internal sealed class SimpleFits
{
    /// <summary>Four frames for each fold.</summary>
    public const int FewestFrames = 20;

    /// <summary>A bin's mean then has under a quarter of one frame's noise.</summary>
    private const int FramesInBin = 20;

    // Fewer bins could not show a curve, and more would add little to one.
    private const int FewestBins = 4;
    private const int MostBins = 60;

    /// <summary>In place of a fold: nothing is held out.</summary>
    private const int None = Folds.Count;

    private readonly double[][] _features;
    private readonly double[] _cv;
    private readonly int[] _foldOf;

    /// <summary>The frames are in the order of time.</summary>
    public SimpleFits(double[][] features, double[] cv)
    {
        _features = features;
        _cv = cv;
        Folds folds = Folds.OfRuns([0..cv.Length]);
        _foldOf = [.. cv.Select((_, row) => folds[row])];
    }

    /// <summary>The function of one coordinate is the CV's mean in each bin along it.</summary>
    public (Coordinate Coordinate, double Fidelity) BestSingle(IEnumerable<Coordinate> coordinates)
    {
        int bins = Math.Clamp(_cv.Length / FramesInBin, FewestBins, MostBins);

        // The best without each fold, and then the best on all frames.
        var best = new BinnedFit?[None + 1];
        foreach (Coordinate coordinate in coordinates)
        {
            double[] values = [.. _cv.Select((_, row) => coordinate.Value(feature => _features[feature][row]))];
            int[] binOf = Array.ConvertAll(values, Axis.Over(values, bins).BinOf);
            for (int fold = 0; fold <= None; fold++)
            {
                (double[] means, double explained) = BinMeans(binOf, bins, fold);
                bool isOutdone = best[fold] is { } rival && rival.Explained >= explained;
                if (!isOutdone)
                {
                    best[fold] = new BinnedFit(coordinate, explained, row => means[binOf[row]]);
                }
            }
        }

        return (best[None]!.Coordinate, Fidelity(fold => best[fold]!.Predict));
    }

    public (string Text, double Fidelity) Formula(IReadOnlyList<string> names)
    {
        string Text(Term term)
        {
            char sign = term.Weight < 0 ? '-' : '+';
            return $" {sign} {Wording.Number(Math.Abs(term.Weight))} * {names[term.Feature]}";
        }

        (double constant, Term[] terms) = FitFormula(None);
        string text = Wording.Number(constant) + string.Concat(terms.Select(Text));
        return (text, Fidelity(FormulaWithout));
    }

    /// <summary>What the formula that never saw a fold gives for a row.</summary>
    private Func<int, double> FormulaWithout(int fold)
    {
        (double constant, Term[] terms) = FitFormula(fold);
        return row => constant + terms.Sum(term => term.Weight * _features[term.Feature][row]);
    }

    /// <summary>Also the sum of squares that the means explain. An empty bin takes the nearest filled one's.</summary>
    private (double[] Means, double Explained) BinMeans(int[] binOf, int bins, int heldOut)
    {
        double[] counts = Tally.ByCell(binOf, bins, row => _foldOf[row] != heldOut ? 1 : 0);
        double[] sums = Tally.ByCell(binOf, bins, row => _foldOf[row] != heldOut ? _cv[row] : 0);
        int[] filled = [.. Enumerable.Range(0, bins).Where(bin => counts[bin] > 0)];
        int Nearest(int bin) => counts[bin] > 0 ? bin : filled.MinBy(other => Math.Abs(other - bin));
        double[] means = [.. Enumerable.Range(0, bins).Select(Nearest).Select(bin => sums[bin] / counts[bin])];
        double overall = sums.Sum() / counts.Sum();
        return (means, filled.Sum(bin => counts[bin] * Math.Pow(means[bin] - overall, 2)));
    }

    /// <summary>Least squares on the features that forward selection chooses.</summary>
    private (double Constant, Term[] Terms) FitFormula(int heldOut)
    {
        int[] rows = [.. Enumerable.Range(0, _cv.Length).Where(row => _foldOf[row] != heldOut)];
        double[] Fitted(double[] values) => Array.ConvertAll(rows, row => values[row]);
        double[] Centred(double[] values)
        {
            double[] fitted = Fitted(values);
            TensorPrimitives.Subtract(fitted, fitted.Average(), fitted);
            return fitted;
        }

        List<int> chosen = ForwardSelection.Choose(Array.ConvertAll(_features, Centred), Centred(_cv));
        double[] ones = Array.ConvertAll(rows, _ => 1.0);
        double[][] columns = [ones, .. chosen.Select(feature => Fitted(_features[feature]))];
        Matrix<double> design = Matrix<double>.Build.DenseOfColumnArrays(columns);
        Vector<double> weights = design.QR().Solve(Vector<double>.Build.Dense(Fitted(_cv)));
        Term[] terms = [.. chosen.Select((feature, i) => new Term(feature, weights[i + 1]))];
        return (weights[0], terms);
    }

    private double Fidelity(Func<int, Func<int, double>> predictorWithout)
    {
        Func<int, double>[] predictors = [.. Enumerable.Range(0, Folds.Count).Select(predictorWithout)];
        IEnumerable<double> predicted = _foldOf.Select((fold, row) => predictors[fold](row));
        double share = GoodnessOfFit.CoefficientOfDetermination(predicted, _cv);
        return double.IsFinite(share) ? share : 0;
    }

    private readonly record struct Term(int Feature, double Weight);

    private sealed record BinnedFit(Coordinate Coordinate, double Explained, Func<int, double> Predict);
}
