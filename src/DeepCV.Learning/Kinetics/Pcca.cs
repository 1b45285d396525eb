using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// PCCA+ (Röblitz and Weber, 2013): memberships of long-lived sets, as the crispest combinations of the slow eigenvectors that are
/// probabilities.
/// </summary>
internal static class Pcca
{
    /// <summary>The simplex search may never settle, since the crispness is not smooth.</summary>
    private const int MostEvaluations = 20_000;

    /// <summary>The crispness is of order 1, so a smaller change in it does not matter.</summary>
    private const double Tolerance = 1e-8;

    /// <summary>A row for each state, and a column for each of one more sets than there are modes.</summary>
    public static Matrix<double> Memberships(double[][] modes)
    {
        double[] ones = Array.ConvertAll(modes[0], _ => 1.0);
        Matrix<double> basis = Matrix<double>.Build.DenseOfColumnArrays([ones, .. modes]);

        // Only the mixing matrix without its first row and column is free. The first guess gives each corner a set of its own.
        int free = modes.Length;
        Matrix<double> FreePart(Matrix<double> mixing) => mixing.SubMatrix(1, free, 1, free);
        Matrix<double> atCorners = Matrix<double>.Build.DenseOfRowVectors(Corners(basis).Select(basis.Row));
        Matrix<double> best = Feasible(basis, FreePart(atCorners.Inverse()));
        double Loss(Vector<double> entries)
        {
            Matrix<double> mixing = Feasible(basis, Matrix<double>.Build.DenseOfColumnMajor(free, free, entries));
            double crispness = Crispness(mixing);
            if (crispness > Crispness(best))
            {
                best = mixing;
            }

            return double.IsFinite(crispness) ? -crispness : 0;
        }

        try
        {
            Vector<double> start = Vector<double>.Build.Dense(FreePart(best).ToColumnMajorArray());
            NelderMeadSimplex.Minimum(ObjectiveFunction.Value(Loss), start, Tolerance, MostEvaluations);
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
            int furthest = Enumerable.Range(0, rows.Length).MaxBy(row => rows[row].L2Norm());
            corners.Add(furthest);
            Vector<double> corner = rows[furthest];
            if (corners.Count == 1)
            {
                // The first corner becomes the origin.
                rows = Array.ConvertAll(rows, row => row - corner);
            }
            else
            {
                Vector<double> direction = corner.Normalize(2);
                rows = Array.ConvertAll(rows, row => row - (row.DotProduct(direction) * direction));
            }
        }

        return corners;
    }

    /// <summary>The first row and column that make the memberships non-negative and sum to 1.</summary>
    private static Matrix<double> Feasible(Matrix<double> basis, Matrix<double> inner)
    {
        Matrix<double> firstColumn = (-inner.RowSums()).ToColumnMatrix();
        Vector<double> zeros = Vector<double>.Build.Dense(inner.ColumnCount + 1);
        Matrix<double> mixing = firstColumn.Append(inner).InsertRow(0, zeros);
        double[] lifts = [.. (basis * mixing).EnumerateColumns().Select(column => -column.Minimum())];
        mixing.SetRow(0, lifts);
        return mixing / mixing.Row(0).Sum();
    }

    private static double Crispness(Matrix<double> mixing) =>
        mixing.EnumerateColumns().Sum(column => column.DotProduct(column) / column[0]);
}
