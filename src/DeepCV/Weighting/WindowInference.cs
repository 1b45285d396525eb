using DeepCV.Features;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting;

/// <summary>Finds a window's restraint from its bias, which is then an exact parabola in one or two columns, or half of one in a wall.</summary>
internal static class WindowInference
{
    /// <summary>The fit is exact, so a few rows do.</summary>
    private const int SampledRows = 200;

    /// <summary>With fewer, a parabola in two columns fits anything.</summary>
    public const int FewestRows = 10;

    /// <summary>As a share of the bias's deviation, what columns with three decimals leave unexplained.</summary>
    private const double Rounding = 0.02;

    /// <summary>In deviations of the coordinate. A parabola whose centre lies further off is a straight line.</summary>
    private const double FurthestCentre = 100;

    /// <summary>The columns, and each window's restraint on each. Null unless every window is harmonic, or under a constant bias.</summary>
    public static (int[] Axes, Restraint[][] Restraints)? Find(RunColumns columns, double[] energies, int[][] windows)
    {
        int[] all = [.. Enumerable.Range(0, columns.Names.Length)];
        int[][] singles = Array.ConvertAll(all, column => new[] { column });
        int[][] pairs = [.. from a in all from b in all where a < b select new[] { a, b }];
        foreach (int[][] choices in new[] { singles, pairs })
        {
            var fits = choices
                .Select(axes => (Axes: axes, Fit: FitAll(columns, axes, energies, windows)))
                .Where(one => one.Fit is not null);
            if (fits.OrderBy(one => one.Fit!.Value.Misfit).FirstOrDefault() is (var axes, var (restraints, _)))
            {
                return (axes, restraints);
            }
        }

        return null;
    }

    private static (Restraint[][] Restraints, double Misfit)? FitAll(RunColumns columns, int[] axes, double[] energies, int[][] windows)
    {
        int[] Sample(int[] rows) => Array.ConvertAll(FrameStream.Evenly(rows.Length, SampledRows), row => rows[row]);
        (Restraint[], double)? Parabola(int[] sample)
        {
            double[] Sampled(double[] values) => Array.ConvertAll(sample, row => values[row]);
            return Fit(Array.ConvertAll(axes, axis => (Sampled(columns.Values[axis]), columns.Periods[axis])), Sampled(energies));
        }

        (Restraint[], double)? Wall(int[] rows)
        {
            int[] pressed = axes.Length == 1 ? Sample(Array.FindAll(rows, row => energies[row] != 0)) : [];
            if (pressed is [] || Parabola(pressed) is not ([{ Spring: > 0 } spring], var misfit))
            {
                return null;
            }

            double[] values = columns.Values[axes[0]];
            Restraint wall = spring with
            {
                Side = Math.Sign(pressed.Sum(row => Restraint.Wrapped(values[row] - spring.Centre, spring.Period))),
            };
            double miss = Sample(rows).Concat(pressed).Select(row => wall.At(values[row]) - energies[row]).RootMeanSquare();
            return miss < Rounding * pressed.Select(row => energies[row]).RootMeanSquare() ? ([wall], misfit) : null;
        }

        List<Restraint[]> found = [];
        double total = 0;
        foreach (int[] rows in windows)
        {
            if ((Parabola(Sample(rows)) ?? Wall(rows)) is not (Restraint[] restraints, double misfit))
            {
                return null;
            }

            found.Add(restraints);
            total += misfit;
        }

        // A window that never touched its wall does not show where that is.
        return found.Exists(own => own[0].Side != 0) && found.Exists(own => own[0].Spring == 0) ? null : ([.. found], total);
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
