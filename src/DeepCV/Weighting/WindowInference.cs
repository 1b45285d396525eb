using DeepCV.Features;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting;

/// <summary>Finds the harmonic restraint of each run from its bias, which is then an exact parabola in one or two of its columns.</summary>
internal static class WindowInference
{
    /// <summary>The fit is exact, so a few rows do.</summary>
    private const int SampledRows = 200;

    /// <summary>With fewer, a parabola in two columns fits anything.</summary>
    private const int FewestRows = 10;

    /// <summary>As a share of the bias's deviation, what columns with three decimals leave unexplained.</summary>
    private const double Rounding = 0.02;

    /// <summary>In deviations of the coordinate. A parabola whose centre lies further off is a straight line.</summary>
    private const double FurthestCentre = 100;

    /// <summary>Null unless every run is harmonic, or under a constant bias.</summary>
    public static Umbrellas? Find(RunColumns columns, double[] energies)
    {
        int[] all = [.. Enumerable.Range(0, columns.Names.Length)];
        int[][] singles = Array.ConvertAll(all, column => new[] { column });
        int[][] pairs = [.. from a in all from b in all where a < b select new[] { a, b }];
        foreach (int[][] choices in new[] { singles, pairs })
        {
            var best = choices
                .Select(axes => FitAll(columns, axes, energies))
                .Where(fit => fit.Umbrellas is not null)
                .OrderBy(fit => fit.Misfit);
            if (best.FirstOrDefault().Umbrellas is { } umbrellas)
            {
                return umbrellas;
            }
        }

        return null;
    }

    private static (Umbrellas? Umbrellas, double Misfit) FitAll(RunColumns columns, int[] axes, double[] energies)
    {
        List<Window> windows = [];
        double total = 0;
        foreach ((string path, Range rows) in columns.Runs)
        {
            int[] sample = Array.ConvertAll(FrameStream.Evenly(rows.End.Value - rows.Start.Value, SampledRows), row =>
                rows.Start.Value + row
            );
            double[] Sampled(double[] values) => Array.ConvertAll(sample, row => values[row]);
            (double[], double)[] coordinates = Array.ConvertAll(axes, axis => (Sampled(columns.Values[axis]), columns.Periods[axis]));
            if (Fit(coordinates, Sampled(energies)) is not (Restraint[] restraints, double misfit))
            {
                return default;
            }

            windows.Add(new Window(path, rows, restraints));
            total += misfit;
        }

        string[] names = Array.ConvertAll(axes, axis => columns.Names[axis]);
        return (new Umbrellas([.. windows], names, Array.ConvertAll(axes, axis => columns.Values[axis])), total);
    }

    private static (Restraint[] Restraints, double Misfit)? Fit((double[] Values, double Period)[] axes, double[] energies)
    {
        if (energies.Min() == energies.Max())
        {
            return (Array.ConvertAll(axes, axis => new Restraint(0, 0, axis.Period)), 0);
        }

        double[][] offsets = Array.ConvertAll(axes, axis =>
            Array.ConvertAll(axis.Values, x => Restraint.Wrapped(x - axis.Values[0], axis.Period))
        );
        double[] scales = Array.ConvertAll(offsets, values => values.PopulationStandardDeviation());
        if (energies.Length < FewestRows || scales.Contains(0))
        {
            return null;
        }

        IEnumerable<double[]> Powers(double[] values, double scale) =>
            [
                [.. values.Select(x => x / scale)],
                [.. values.Select(x => Math.Pow(x / scale, 2))],
            ];
        Matrix<double> design = Matrix<double>.Build.DenseOfColumnArrays([
            .. offsets.Zip(scales, Powers).SelectMany(terms => terms),
            Array.ConvertAll(energies, _ => 1.0),
        ]);
        Vector<double> wanted = Vector<double>.Build.Dense(energies);
        Vector<double> terms = design.QR().Solve(wanted);
        double deviation = energies.PopulationStandardDeviation();
        double misfit = ((design * terms) - wanted).RootMeanSquare() / deviation;

        var restraints = new Restraint[axes.Length];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            (double slope, double curvature) = (terms[2 * axis], terms[(2 * axis) + 1]);
            bool isFree = Math.Abs(slope) + Math.Abs(curvature) < Rounding * deviation;
            double centre = isFree ? 0 : -slope / (2 * curvature);
            if (!(misfit < Rounding && Math.Abs(centre) < FurthestCentre))
            {
                return null;
            }

            double spring = isFree ? 0 : 2 * curvature / (scales[axis] * scales[axis]);
            restraints[axis] = new Restraint(axes[axis].Values[0] + (centre * scales[axis]), spring, axes[axis].Period);
        }

        return (restraints, misfit);
    }
}
