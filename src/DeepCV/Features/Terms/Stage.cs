using DeepCV.Geometry;

namespace DeepCV.Features.Terms;

/// <summary>Terms of one sort that need only earlier stages. Their values lie side by side from <paramref name="Start"/> on.</summary>
internal abstract record Stage(int Start, int Count)
{
    public abstract void Forward(in Frame points, Span<double> values);

    /// <summary>Passes the slopes of this stage's values on to those of its arguments, or to the points' gradient.</summary>
    public abstract void Backward(in Frame points, ReadOnlySpan<double> values, Span<double> slopes, Span<double> gradient);
}

/// <summary>The points of each measure lie end to end.</summary>
internal sealed record MeasureStage(int Start, Shape Shape, Axis? Axis, int[] Points) : Stage(Start, Points.Length / (int)Shape)
{
    /// <summary>The point that each measure has at one position.</summary>
    public IEnumerable<int> Column(int position) => Points.Chunk((int)Shape).Select(points => points[position]);

    public override void Forward(in Frame points, Span<double> values)
    {
        for (int i = 0; i < Count; i++)
        {
            ReadOnlySpan<int> p = PointsOf(i);
            values[Start + i] = Shape switch
            {
                Shape.Distance => Measures.Distance(points, new AtomPair(p[0], p[1]), Axis),
                Shape.Angle => Measures.Angle(points, p[0], p[1], p[2]),
                _ => new Dihedral(points, p[0], p[1], p[2], p[3]).Radians,
            };
        }
    }

    public override void Backward(in Frame points, ReadOnlySpan<double> values, Span<double> slopes, Span<double> gradient)
    {
        for (int i = 0; i < Count; i++)
        {
            ReadOnlySpan<int> p = PointsOf(i);
            double slope = slopes[Start + i];
            switch (Shape)
            {
                case Shape.Distance:
                    Measures.AddDistanceGradient(points, new AtomPair(p[0], p[1]), Axis, slope, gradient);
                    break;
                case Shape.Angle:
                    Measures.AddAngleGradient(points, p[0], p[1], p[2], slope, gradient);
                    break;
                default:
                    new Dihedral(points, p[0], p[1], p[2], p[3]).AddGradient(slope, gradient);
                    break;
            }
        }
    }

    private ReadOnlySpan<int> PointsOf(int measure) => Points.AsSpan(measure * (int)Shape, (int)Shape);
}

/// <summary>Each sum starts from its constant, and entry k adds Weights[k] times the value Arguments[k] to the sum Rows[k].</summary>
internal sealed record SumStage(int Start, double[] Constants, int[] Rows, int[] Arguments, double[] Weights)
    : Stage(Start, Constants.Length)
{
    public override void Forward(in Frame points, Span<double> values)
    {
        Constants.CopyTo(values[Start..]);
        for (int k = 0; k < Rows.Length; k++)
        {
            values[Start + Rows[k]] += Weights[k] * values[Arguments[k]];
        }
    }

    public override void Backward(in Frame points, ReadOnlySpan<double> values, Span<double> slopes, Span<double> gradient)
    {
        for (int k = 0; k < Rows.Length; k++)
        {
            slopes[Arguments[k]] += Weights[k] * slopes[Start + Rows[k]];
        }
    }
}

internal sealed record FunctionStage(int Start, Function Function, int[] Arguments) : Stage(Start, Arguments.Length)
{
    public override void Forward(in Frame points, Span<double> values)
    {
        for (int i = 0; i < Count; i++)
        {
            values[Start + i] = Function.At(values[Arguments[i]]).Value;
        }
    }

    public override void Backward(in Frame points, ReadOnlySpan<double> values, Span<double> slopes, Span<double> gradient)
    {
        for (int i = 0; i < Count; i++)
        {
            slopes[Arguments[i]] += slopes[Start + i] * Function.At(values[Arguments[i]]).Slope;
        }
    }
}
