using DeepCV.Features;
using DeepCV.Storage;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// Checks a cut against the frames themselves: along the line that best parts its sides, their density must dip. Among many modes of a
/// coarse model some look like a barrier by chance, but no projection of a single basin has a valley.
/// </summary>
internal sealed class Valleys
{
    /// <summary>A state of a tenth of a percent still has twenty frames.</summary>
    private const int MostRows = 20_000;

    /// <summary>The density is summed over a fifth of the way between the sides' medians, moved in steps of a twentieth.</summary>
    private const int BinsBetween = 20;
    private const int BinsInWindow = 4;

    /// <summary>A shallower dip, of under 0.3 kT, is no barrier however sure it is.</summary>
    private const double Shallowest = 0.75;

    /// <summary>In standard errors. The lowest of many windows is compared with the highest, so two would not do.</summary>
    private const double Significant = 3.5;

    /// <summary>As a share of the variances. It keeps the line defined where a side has no spread.</summary>
    private const double Ridge = 1e-6;

    private readonly ILookup<int, Point> _ofMicrostate;

    public Valleys(FrameMatrix slow, int[] microstateOf, double[]? weights)
    {
        Point PointAt(int row) => new(Array.ConvertAll(slow[row].ToArray(), value => (double)value), weights?[row] ?? 1);
        _ofMicrostate = FrameStream
            .Evenly(slow.Rows, MostRows)
            .Where(row => !(weights?[row] == 0))
            .ToLookup(row => microstateOf[row], PointAt);
    }

    /// <summary>The passages are how often the runs went from one side to the other.</summary>
    public bool LieAlong(Cut cut, double passages)
    {
        Point[][] sides =
        [
            .. new[] { cut.Low, cut.High }.Select(side => side.SelectMany(microstate => _ofMicrostate[microstate]).ToArray()),
        ];
        if (Array.Exists(sides, side => side.Length == 0))
        {
            return false;
        }

        double[] line = Discriminant(sides[0], sides[1]);
        double Place(Point point) => Sums.Dot(point.Values, line);
        double[] medians = Array.ConvertAll(sides, side =>
        {
            double rest = side.Sum(point => point.Weight) / 2;
            return Place(side.OrderBy(Place).First(point => (rest -= point.Weight) <= 0));
        });

        // The bins reach half a window beyond each median.
        var bins = new (double Weight, double Squares)[BinsBetween + BinsInWindow];
        foreach (Point point in sides.SelectMany(side => side))
        {
            double bin = (BinsBetween * (Place(point) - medians[0]) / (medians[1] - medians[0])) + (BinsInWindow / 2);
            if (bin >= 0 && bin < bins.Length)
            {
                bins[(int)bin].Weight += point.Weight;
                bins[(int)bin].Squares += point.Weight * point.Weight;
            }
        }

        (double Weight, double Squares)[] windows =
        [
            .. Enumerable
                .Range(0, BinsBetween + 1)
                .Select(start => bins[start..(start + BinsInWindow)])
                .Select(own => (own.Sum(bin => bin.Weight), own.Sum(bin => bin.Squares))),
        ];
        bool IsBelow(double valley, (double Weight, double Squares) peak)
        {
            double error = Math.Sqrt((1 / Math.Max(1, passages)) + (2 * peak.Squares / (peak.Weight * peak.Weight)));
            return valley < peak.Weight * Math.Min(Shallowest, Math.Exp(-Significant * error));
        }

        return Enumerable
            .Range(1, windows.Length - 2)
            .Any(at => IsBelow(windows[at].Weight, windows[..at].Max()) && IsBelow(windows[at].Weight, windows[(at + 1)..].Max()));
    }

    /// <summary>Fisher's, with both sides counting alike.</summary>
    private static double[] Discriminant(Point[] low, Point[] high)
    {
        static (Vector<double> Mean, Matrix<double> Covariance) MomentsOf(Point[] side)
        {
            Matrix<double> values = Matrix<double>.Build.DenseOfRowArrays(side.Select(point => point.Values));
            Vector<double> shares = Vector<double>.Build.DenseOfEnumerable(side.Select(point => point.Weight)).Normalize(1);
            Vector<double> mean = shares * values;
            values.MapIndexedInplace((row, column, value) => (value - mean[column]) * Math.Sqrt(shares[row]), Zeros.Include);
            return (mean, values.TransposeThisAndMultiply(values));
        }

        ((Vector<double> from, Matrix<double> first), (Vector<double> to, Matrix<double> second)) = (MomentsOf(low), MomentsOf(high));
        Matrix<double> within = first + second;
        within.SetDiagonal(within.Diagonal() + (Ridge * (within.Trace() + (to - from).DotProduct(to - from))));
        return [.. within.Solve(to - from)];
    }

    private readonly record struct Point(double[] Values, double Weight);
}
