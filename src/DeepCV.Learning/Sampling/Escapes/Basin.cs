using DeepCV.Export;
using DeepCV.Learning.Validation;
using MathNet.Numerics;
using MathNet.Numerics.Interpolation;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// One state, fenced by a plane on the barrier toward each neighbour. Its height u is a sum of one sigmoid for each plane, so it is
/// near 0 at the centre, and at least 1/2 on every barrier. A bias that vanishes at high u therefore spares all of them.
/// </summary>
internal sealed class Basin
{
    /// <summary>Of each sigmoid, for a distance of 1 from the centre to its plane.</summary>
    private const double Steepness = 4;

    private const double OnBarrier = 0.5;

    /// <summary>A barrier's weight is that of the emptiest stretch of this length, as a share of the way between two centres.</summary>
    private const double Stretch = 0.1;

    /// <summary>In kT. What is spared has exp(3) times the lowest barrier's weight, so the bias ends 3 to 4 kT below its top.</summary>
    private const double Margin = 3;

    /// <summary>The share of the state's weight that lies outside its core.</summary>
    private const double OutsideCore = 0.25;

    /// <summary>Of its frames, from the highest.</summary>
    private readonly double[] _heights;

    /// <summary>The share of its weight from the highest frame down to each.</summary>
    private readonly double[] _tails;

    public Basin(Landscape landscape, int state)
    {
        Vector<double> centre = landscape.Centres[state];
        int[] rows = landscape.RowsOf[state];
        double barrier = 0;

        // Fisher's discriminant toward each other state, the nearest first.
        var ways =
            from other in Enumerable.Range(0, landscape.Centres.Length).Except([state])
            let way = landscape.Centres[other] - centre
            let normal = (landscape.Spreads[state] + landscape.Spreads[other]).PseudoInverse() * way
            where normal * way > 0
            orderby normal * way
            select (Other: other, Normal: normal / (normal * way));
        foreach ((int other, Vector<double> normal) in ways)
        {
            // A state may lie wholly behind the planes of nearer ones.
            if (landscape.RowsOf[other].All(row => Height(landscape.Places[row]) > OnBarrier / 2))
            {
                continue;
            }

            int[] both = [.. rows, .. landscape.RowsOf[other]];
            (double top, double weight) = Barrier(
                Array.ConvertAll(both, row => normal * (landscape.Places[row] - centre)),
                Array.ConvertAll(both, row => landscape.Weights[row])
            );
            Planes.Add((Steepness / 2 / top * normal, -Steepness / 2 * (1 + (normal * centre / top))));
            barrier = Math.Max(barrier, weight);
        }

        var frames = rows.Select(row => (Height: Height(landscape.Places[row]), Weight: landscape.Weights[row]))
            .OrderByDescending(frame => frame.Height)
            .ToArray();
        (double total, double sum) = (frames.Sum(frame => frame.Weight), 0);
        _heights = Array.ConvertAll(frames, frame => frame.Height);
        _tails = Array.ConvertAll(frames, frame => (sum += frame.Weight) / total);

        // Planes that point the same way add up, so frames may reach the height of a barrier well before they reach one.
        double beyond = frames.Where(frame => frame.Height >= OnBarrier).Sum(frame => frame.Weight);
        Level = barrier > 0 ? Math.Max(0, Math.Log(total / Math.Max(Math.Exp(Margin) * barrier, beyond))) : 0;
    }

    /// <summary>Each adds (1 + tanh(normal · CVs + offset)) / 2 to the height.</summary>
    public List<(Vector<double> Normal, double Offset)> Planes { get; } = [];

    /// <summary>In kT, how far the basin can be filled.</summary>
    public double Level { get; }

    /// <summary>The height below which a run has arrived in this state.</summary>
    public double Core => HeightOfTail(OutsideCore);

    /// <summary>The range of heights that a bias needs.</summary>
    public (double Min, double Max) Range => (0, Math.Max(HeightOfTail(Math.Exp(-Level)), 2 * Core) + 1e-3);

    /// <summary>
    /// The level plus kT times the logarithm of the weight above each height, where that is positive. A run then spends about the same
    /// time in each kT of the basin's depth.
    /// </summary>
    /// <param name="kelvin">Of the runs.</param>
    /// <param name="drop">In kT, how far below the full level.</param>
    public BiasGrid Flood(double kelvin, double drop)
    {
        // A bias with kinks or noise heats the run. So it is a smooth curve through points that are so many kT and knots apart.
        const double Rise = 1.5,
            FewestKnots = 4;
        var plan = new BiasPlan(Range.Min, Range.Max, kelvin);
        (double level, double spacing) = (Math.Max(0, Level - drop), (plan.High - plan.Low) / BiasPlan.Bins);
        List<(double Height, double Bias)> points = [(plan.High, 0)];
        foreach (double bias in Generate.LinearSpaced(2 + (int)(level / Rise), 0, level))
        {
            points.Add((Math.Min(HeightOfTail(Math.Exp(bias - level)), points[^1].Height - (FewestKnots * spacing)), plan.KT * bias));
        }

        points.Add((points[^1].Height - Range.Max, plan.KT * level));
        CubicSpline curve = CubicSpline.InterpolatePchip(points.Select(point => point.Height), points.Select(point => point.Bias));
        return new BiasGrid(
            plan.Low,
            plan.High,
            Generate.LinearSpacedMap(BiasPlan.Bins + 1, plan.Low, plan.High, height =>
                curve.Interpolate(Math.Max(height, points[^1].Height))
            )
        );
    }

    /// <summary>Where it lies from 0 to 1, and its weight. For a stretch without frames, the least known weight stands in.</summary>
    private static (double Top, double Weight) Barrier(double[] places, double[] weights)
    {
        const int Bins = 50,
            InStretch = (int)(Stretch * Bins);
        double[] inBin = Tally.ByCell([.. places.Select(place => place is >= 0 and < 1 ? (int)(place * Bins) : -1)], Bins, row =>
            weights[row]
        );
        double[] stretches = [.. Enumerable.Range(0, Bins - InStretch + 1).Select(first => inBin.Skip(first).Take(InStretch).Sum())];
        return (
            ((double)stretches.IndexOf(stretches.Min()) / Bins) + (Stretch / 2),
            stretches.Where(sum => sum > 0).DefaultIfEmpty().Min()
        );
    }

    private double Height(Vector<double> place) => Planes.Sum(plane => (1 + Math.Tanh((plane.Normal * place) + plane.Offset)) / 2);

    private double HeightOfTail(double share) => _heights[Array.FindIndex(_tails, tail => tail >= share) is >= 0 and var at ? at : ^1];
}
