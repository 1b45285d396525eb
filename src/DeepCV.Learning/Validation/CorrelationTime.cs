using DeepCV.Learning.Data;

namespace DeepCV.Learning.Validation;

/// <summary>How long a series remembers, as far as that matters for the error of its mean.</summary>
internal static class CorrelationTime
{
    /// <summary>The series is averaged down to so many points, which keeps every time that is long beside a block's.</summary>
    private const int MostPoints = 4000;

    /// <summary>
    /// In rows, Σ |t| ρ(t) / Σ ρ(t) up to the first zero of the autocorrelation ρ. For an exponential decay that is its time. Blocks of
    /// length L miss a share of the variance that is this over L, however much white noise lies on top.
    /// </summary>
    public static double Of(Func<int, double> series, IReadOnlyList<Range> rows)
    {
        int width = ((rows.RowCount() - 1) / MostPoints) + 1;
        var points = new double[rows.RowCount() / width];
        int position = 0;
        foreach (Range range in rows)
        {
            for (int row = range.Start.Value; row < range.End.Value && position < points.Length * width; row++)
            {
                points[position++ / width] += series(row);
            }
        }

        double mean = points.Average();
        points = Array.ConvertAll(points, point => point - mean);
        double sum = Sums.Dot(points, points);
        double moment = 0;
        for (int lag = 1; lag < points.Length && Sums.Dot(points.AsSpan(lag), points) is > 0 and var covariance; lag++)
        {
            sum += 2 * covariance;
            moment += 2 * lag * covariance;
        }

        return sum > 0 ? width * moment / sum : 0;
    }
}
