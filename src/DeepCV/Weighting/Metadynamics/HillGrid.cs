using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting.Metadynamics;

/// <summary>A growing sum of hills on a grid that covers them all. The last axis varies fastest.</summary>
internal sealed class HillGrid
{
    /// <summary>Cubic interpolation between them is then within 0.03% of a hill's height.</summary>
    private const double PointsInWidth = 4;

    /// <summary>64 MB.</summary>
    private const double MostPoints = 8e6;

    /// <summary>In widths.</summary>
    private static readonly double Reach = Math.Sqrt(2 * Hills.Cutoff);

    private readonly Hills _hills;
    private readonly (double Start, double Step, int Points)[] _axes;
    private readonly double[] _values;
    private readonly double[] _offsets;

    public HillGrid(Hills hills)
    {
        _hills = hills;
        (double Start, double Length, double Width) Span(int axis)
        {
            (double[] centres, double[] widths) = (hills.Centres[axis], hills.Widths[axis]);
            (double reach, double narrow) = (
                Reach * widths.Max(),
                Features.FrameStream.Evenly(widths.Length, 1000).Select(hill => widths[hill]).LowerQuartile()
            );
            return hills.Periods[axis] > 0
                ? (0, hills.Periods[axis], narrow)
                : (centres.Min() - reach, centres.Max() - centres.Min() + (2 * reach), narrow);
        }

        var spans = Enumerable.Range(0, hills.Names.Length).Select(Span).ToArray();
        double widthsInAll = spans.Aggregate(1.0, (product, span) => product * Math.Max(1, span.Length / span.Width));
        double density = Math.Min(PointsInWidth, Math.Pow(MostPoints / widthsInAll, 1.0 / spans.Length));
        if (!(density >= 1))
        {
            throw new InputException(
                $"{hills.Path}: the hills spread over more than {MostPoints:N0} times their own size, too far for a grid. Is a row damaged?"
            );
        }

        int PointsOn((double, double Length, double Width) span) => (int)Math.Max(4, Math.Ceiling(density * span.Length / span.Width));
        _axes = Array.ConvertAll(spans, span => (span.Start, span.Length / PointsOn(span), PointsOn(span)));
        Points = _axes.Aggregate(1, (product, axis) => product * axis.Points);
        _values = new double[Points + Vector<double>.Count];
        _offsets = new double[_axes.Length];
    }

    public int Points { get; }

    public void Add(int hill) => Add(hill, 0, 0, 0);

    /// <summary>By cubic interpolation.</summary>
    public double At(ReadOnlySpan<double> point) => At(point, 0, 0);

    /// <summary>c(t) of Tiwary and Parrinello (2015), in the hills' unit.</summary>
    public double Offset(double kT)
    {
        double tempering = 1 / (_hills.BiasFactor - 1);
        return kT * (LogSumOfExp((1 + tempering) / kT) - LogSumOfExp(tempering / kT));
    }

    private double LogSumOfExp(double factor)
    {
        const int AtOnce = 2048;
        Span<double> terms = stackalloc double[AtOnce];
        (double highest, double sum) = (factor * TensorPrimitives.Max<double>(_values.AsSpan(0, Points)), 0);
        for (int first = 0; first < Points; first += AtOnce)
        {
            Span<double> own = terms[..Math.Min(AtOnce, Points - first)];
            TensorPrimitives.Multiply(_values.AsSpan(first, own.Length), factor, own);
            TensorPrimitives.Subtract(own, highest, own);
            TensorPrimitives.Exp(own, own);
            sum += TensorPrimitives.Sum(own);
        }

        return highest + Math.Log(sum);
    }

    /// <summary>Along one axis and those after it. The earlier axes have fixed a row of the grid, and so much of 2u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(int hill, int axis, int row, double squares)
    {
        (double start, double step, int points) = _axes[axis];
        (double centre, int entry) = (_hills.Centres[axis][hill], axis * (axis + 1) / 2);
        (double fromEarlier, double scale) = (0, _hills.Whitening[entry + axis][hill]);
        for (int earlier = 0; earlier < axis; earlier++)
        {
            fromEarlier += _hills.Whitening[entry + earlier][hill] * _offsets[earlier];
        }

        // The chord within the cutoff. On a circle a hill reaches only its nearest image.
        double chord = Math.Sqrt(Math.Max(0, (2 * Hills.Cutoff) - squares));
        double half = _hills.Periods[axis] > 0 ? _hills.Periods[axis] / 2 : double.MaxValue;
        (double below, double above) = (Math.Max(-half, (-chord - fromEarlier) / scale), Math.Min(half, (chord - fromEarlier) / scale));
        (long first, long end) = ((long)Math.Ceiling((centre + below - start) / step), (long)Math.Ceiling((centre + above - start) / step));
        (first, end) = _hills.Periods[axis] > 0 ? (first, end) : (Math.Max(0, first), Math.Min(points, end));
        for (int place = (int)(((first % points) + points) % points); first < end; )
        {
            double offset = start + (first * step) - centre;
            double white = fromEarlier + (scale * offset);
            int done = 1;
            if (axis + 1 < _axes.Length)
            {
                _offsets[axis] = offset;
                Add(hill, axis + 1, (row * points) + place, squares + (white * white));
            }
            else
            {
                done = (int)Math.Min(end - first, points - place);
                AddToRow((row * points) + place, done, squares, white, scale * step, _hills.Heights[hill]);
            }

            (first, place) = (first + done, place + done < points ? place + done : 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddToRow(int start, int count, double squares, double white, double step, double height)
    {
        for (int first = 0; first < count; first += Vector<double>.Count)
        {
            Vector<double> steps = Vector<double>.Indices + new Vector<double>(first);
            Vector<double> own = new Vector<double>(white) + (steps * step);
            Vector<double> added = Vector.ConditionalSelect(
                Vector.LessThan(steps, new Vector<double>(count)),
                _hills.Shape(new Vector<double>(squares) + (own * own)),
                default
            );
            (new Vector<double>(_values, start + first) + (added * height)).CopyTo(_values, start + first);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double At(ReadOnlySpan<double> point, int axis, int row)
    {
        (double start, double step, int points) = _axes[axis];
        double place = (point[axis] - start) / step;
        place = _hills.Periods[axis] > 0 ? place - (points * Math.Floor(place / points)) : Math.Clamp(place, -3, points + 3);
        double t = place - Math.Floor(place);
        ReadOnlySpan<double> shares =
        [
            -t * (t - 1) * (t - 2) / 6,
            (t + 1) * (t - 1) * (t - 2) / 2,
            -(t + 1) * t * (t - 2) / 2,
            (t + 1) * t * (t - 1) / 6,
        ];
        double sum = 0;
        for (int i = 0; i < shares.Length; i++)
        {
            int near = (int)Math.Floor(place) - 1 + i;
            near = _hills.Periods[axis] > 0 ? (near + points) % points : near;
            if (near >= 0 && near < points)
            {
                sum += shares[i] * (axis + 1 < _axes.Length ? At(point, axis + 1, (row * points) + near) : _values[(row * points) + near]);
            }
        }

        return sum;
    }
}
