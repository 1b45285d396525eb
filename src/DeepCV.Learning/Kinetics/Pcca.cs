using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace DeepCV.Learning.Kinetics;

/// <summary>PCCA+ (Röblitz and Weber, 2013): memberships of long-lived sets, as the crispest combinations of the slow eigenvectors that are probabilities.</summary>
internal static class Pcca
{
    private const int MostEvaluations = 20_000;

    /// <summary>A row for each state, and a column for each of one more sets than there are modes.</summary>
    public static Matrix<double> Memberships(double[][] modes)
    {
        Matrix<double> basis = Matrix<double>.Build.DenseOfColumnArrays([
            [.. modes[0].Select(_ => 1.0)],
            .. modes,
        ]);
        int free = modes.Length;
        Matrix<double> best = Feasible(
            basis,
            Matrix<double>.Build.DenseOfRowVectors(Corners(basis).Select(basis.Row)).Inverse().SubMatrix(1, free, 1, free)
        );
        double Blur(Vector<double> entries)
        {
            Matrix<double> mixing = Feasible(basis, Matrix<double>.Build.DenseOfColumnMajor(free, free, entries));
            best = Crispness(mixing) > Crispness(best) ? mixing : best;
            return double.IsFinite(Crispness(mixing)) ? -Crispness(mixing) : 0;
        }

        try
        {
            NelderMeadSimplex.Minimum(
                ObjectiveFunction.Value(Blur),
                Vector<double>.Build.Dense(best.SubMatrix(1, free, 1, free).ToColumnMajorArray()),
                1e-8,
                MostEvaluations
            );
        }
        catch (MaximumIterationsException)
        {
            // The best so far is feasible, and no less crisp than the start.
        }

        return basis * best;
    }

    /// <summary>The states at the corners of the simplex: each is the furthest from the span of those before.</summary>
    private static List<int> Corners(Matrix<double> basis)
    {
        Vector<double>[] rows = [.. basis.EnumerateRows()];
        List<int> corners = [];
        while (corners.Count < basis.ColumnCount)
        {
            corners.Add(Enumerable.Range(0, rows.Length).MaxBy(row => rows[row].L2Norm()));
            Vector<double> corner = rows[corners[^1]],
                direction = corner.Normalize(2);
            rows = Array.ConvertAll(rows, row => corners.Count == 1 ? row - corner : row - (row.DotProduct(direction) * direction));
        }

        return corners;
    }

    /// <summary>The first row and column that make the memberships non-negative and sum to 1.</summary>
    private static Matrix<double> Feasible(Matrix<double> basis, Matrix<double> inner)
    {
        Matrix<double> mixing = (-inner.RowSums())
            .ToColumnMatrix()
            .Append(inner)
            .InsertRow(0, Vector<double>.Build.Dense(inner.ColumnCount + 1));
        mixing.SetRow(0, [.. (basis * mixing).EnumerateColumns().Select(column => -column.Minimum())]);
        return mixing / mixing.Row(0).Sum();
    }

    private static double Crispness(Matrix<double> mixing) =>
        mixing.EnumerateColumns().Sum(column => column.DotProduct(column) / column[0]);
}
