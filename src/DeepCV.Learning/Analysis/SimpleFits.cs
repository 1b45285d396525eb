using DeepCV.Features;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Analysis;

/// <summary>Simple stand-ins for a CV. Each is fitted to every other short block of the frames, and scored on the blocks between.</summary>
internal sealed class SimpleFits
{
    public const int FewestFrames = 20;

    private const int Blocks = 400, MostTerms = 5, MostBins = 60, FramesInBin = 20;
    private const double SmallestGain = 0.01;

    private readonly double[][] _features;
    private readonly double[] _cv, _isFitted;

    public SimpleFits(double[][] features, double[] cv) =>
        (_features, _cv, _isFitted) = (features, cv, [.. cv.Select((_, row) => (long)row * Math.Min(Blocks, cv.Length) / cv.Length % 2 == 0 ? 1.0 : 0)]);

    /// <summary>The function of one coordinate is the CV's mean in each bin along it.</summary>
    public (Coordinate Coordinate, double Fidelity) BestSingle(IEnumerable<Coordinate> coordinates) => coordinates.Select(coordinate =>
    {
        double[] values = [.. _cv.Select((_, row) => coordinate.Value(feature => _features[feature][row]))];
        var grid = new Grid([Axis.Over(values, Math.Clamp(values.Length / FramesInBin, 4, MostBins))], [values], _isFitted);
        double[] means = grid.Means(_cv);
        int[] filled = [.. Enumerable.Range(0, means.Length).Where(bin => grid.Weights[bin] > 0)];
        means = [.. means.Select((_, bin) => means[filled.MinBy(other => Math.Abs(other - bin))])];
        return (coordinate, Fidelity: Fidelity(row => means[grid.CellOf[row]]));
    }).MaxBy(entry => entry.Fidelity);

    /// <summary>Forward selection: each term is the one that leaves the least of the CV unexplained.</summary>
    public (string Text, double Fidelity) Formula(IReadOnlyList<string> names)
    {
        Vector<double> Fitted(double[] values) => Vector<double>.Build.DenseOfEnumerable(values.Where((_, row) => _isFitted[row] > 0));
        Vector<double> Centred(double[] values) => Fitted(values) - Fitted(values).Average();
        (Vector<double> residual, Vector<double>[] left) = (Centred(_cv), Array.ConvertAll(_features, Centred));
        double total = residual * residual;
        double[] sizes = Array.ConvertAll(left, column => column * column);
        double Gain(int feature) => left[feature] * left[feature] is var size && size > 1e-10 * sizes[feature] ? Math.Pow(left[feature] * residual, 2) / size : 0;
        List<int> terms = [];
        while (terms.Count < MostTerms && Enumerable.Range(0, left.Length).MaxBy(Gain) is var best && Gain(best) > (terms.Count == 0 ? 0 : SmallestGain * total))
        {
            terms.Add(best);
            Vector<double> direction = left[best].Normalize(2);
            Array.ForEach([residual, .. left], column => column.Subtract(direction * (direction * column), column));
        }

        Vector<double> weights = Matrix<double>.Build.DenseOfColumnVectors([Fitted([.. _cv.Select(_ => 1.0)]), .. terms.Select(term => Fitted(_features[term]))]).QR().Solve(Fitted(_cv));
        return (
            Wording.Number(weights[0]) + string.Concat(terms.Select((term, i) => $" {(weights[i + 1] < 0 ? '-' : '+')} {Wording.Number(Math.Abs(weights[i + 1]))} * {names[term]}")),
            Fidelity(row => weights[0] + terms.Select((term, i) => weights[i + 1] * _features[term][row]).Sum()));
    }

    private double Fidelity(Func<int, double> predict)
    {
        int[] tested = [.. Enumerable.Range(0, _cv.Length).Where(row => _isFitted[row] == 0)];
        return GoodnessOfFit.CoefficientOfDetermination(tested.Select(predict), tested.Select(row => _cv[row])) is var share && double.IsFinite(share) ? share : 0;
    }
}
