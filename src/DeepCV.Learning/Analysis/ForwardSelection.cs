using System.Numerics.Tensors;

namespace DeepCV.Learning.Analysis;

/// <summary>Chooses the columns of a short linear formula. Each is the one that leaves the least of the target unexplained.</summary>
internal static class ForwardSelection
{
    /// <summary>A longer formula is no longer taken in at a glance.</summary>
    private const int MostTerms = 5;

    /// <summary>A further term must explain this share of the variance to be worth reading.</summary>
    private const double SmallestGain = 0.01;

    /// <summary>A column with a smaller share of its variance left is a combination of the chosen ones, blurred by rounding.</summary>
    private const double NothingLeftBelow = 1e-10;

    /// <summary>The columns and the target have mean 0. They are overwritten with what the chosen columns leave of them.</summary>
    /// <param name="columns">To choose from.</param>
    /// <param name="target">To explain.</param>
    /// <param name="enough">The share of its variance at which to stop, however many terms of whatever gain that takes.</param>
    public static List<int> Choose(double[][] columns, double[] target, double? enough = null)
    {
        double total = Sums.Dot(target, target);
        double[] firstSquares = Array.ConvertAll(columns, column => Sums.Dot(column, column));
        double Gain(int column)
        {
            double squares = Sums.Dot(columns[column], columns[column]);
            bool isIndependent = squares > NothingLeftBelow * firstSquares[column];
            return isIndependent ? Math.Pow(Sums.Dot(columns[column], target), 2) / squares : 0;
        }

        List<int> chosen = [];
        while (enough is null ? chosen.Count < MostTerms : Sums.Dot(target, target) > (1 - enough) * total)
        {
            int best = Enumerable.Range(0, columns.Length).MaxBy(Gain);
            double neededGain = chosen.Count == 0 || enough is not null ? 0 : SmallestGain * total;
            bool isWorthATerm = Gain(best) > neededGain;
            if (!isWorthATerm)
            {
                break;
            }

            chosen.Add(best);
            ProjectOut([.. columns[best]], columns.Append(target));
        }

        return chosen;
    }

    private static void ProjectOut(double[] direction, IEnumerable<double[]> columns)
    {
        double squares = Sums.Dot(direction, direction);
        foreach (double[] column in columns)
        {
            TensorPrimitives.MultiplyAdd(direction, -Sums.Dot(direction, column) / squares, column, column);
        }
    }
}
