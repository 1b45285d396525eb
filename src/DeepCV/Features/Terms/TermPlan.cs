using DeepCV.Geometry;

namespace DeepCV.Features.Terms;

/// <summary>Terms laid out for arrays: first the points, then stage after stage. A term that several use is computed once.</summary>
internal sealed class TermPlan
{
    private readonly OrderedDictionary<Term, int> _depths = [];
    private readonly Dictionary<Term, int> _positions = [];
    private readonly OrderedDictionary<Point, int> _points = [];

    public TermPlan(Term[] features)
    {
        Array.ForEach(features, feature => Visit(feature));
        var batches = _depths.Keys.GroupBy(term => (Depth: _depths[term], Sort: SortOf(term))).OrderBy(batch => batch.Key.Depth);
        Stages = [.. batches.Select(batch => Place([.. batch]))];
        Points = [.. _points.Keys];
        Outputs = Array.ConvertAll(features, feature => _positions[feature]);
    }

    public Point[] Points { get; }

    public Stage[] Stages { get; }

    /// <summary>Where each feature lies among the values of all stages.</summary>
    public int[] Outputs { get; }

    public int ValueCount => _positions.Count;

    public IEnumerable<Centre> Centres => Points.Select(point => point.Centre).OfType<Centre>();

    /// <summary>A centre is in a molecule if all its atoms are.</summary>
    public int[] MoleculesOfPoints(int[] ofSlots) => Array.ConvertAll(Points, point => WholeMolecules.Common(ofSlots, point.Slots));

    /// <summary>For each measure of a stage, whether it lies in one whole molecule.</summary>
    public bool[] AreWithin(MeasureStage stage, WholeMolecules whole)
    {
        int[] molecules = MoleculesOfPoints(whole.OfSlot);
        return [.. stage.Points.Chunk((int)stage.Shape).Select(points => WholeMolecules.Common(molecules, points) != WholeMolecules.None)];
    }

    public void Evaluate(in Frame frame, Span<double> features)
    {
        double[] values = Forward(Locate(frame));
        for (int i = 0; i < Outputs.Length; i++)
        {
            features[i] = values[Outputs[i]];
        }
    }

    public void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        Frame points = Locate(frame);
        double[] values = Forward(points);
        var slopes = new double[ValueCount];
        for (int i = 0; i < Outputs.Length; i++)
        {
            slopes[Outputs[i]] += weights[i];
        }

        var pulls = new double[3 * Points.Length];
        for (int stage = Stages.Length - 1; stage >= 0; stage--)
        {
            Stages[stage].Backward(points, values, slopes, pulls);
        }

        for (int i = 0; i < Points.Length; i++)
        {
            Points[i].Spread(Frame.AsVectors(pulls)[i], Frame.AsVectors(gradient));
        }
    }

    private static object SortOf(Term term) =>
        term switch
        {
            Measure measure => (measure.Shape, measure.Axis),
            Applied applied => applied.Function,
            _ => typeof(WeightedSum),
        };

    /// <summary>Notes the term and those below it, and returns how many lie on the longest way down.</summary>
    private int Visit(Term term)
    {
        if (!_depths.TryGetValue(term, out int depth))
        {
            _depths[term] = depth = term switch
            {
                WeightedSum sum => 1 + sum.Terms.Max(Visit),
                Applied applied => 1 + Visit(applied.Argument),
                _ => 0,
            };
        }

        return depth;
    }

    private Stage Place(Term[] batch)
    {
        int start = _positions.Count;
        Array.ForEach(batch, term => _positions.Add(term, _positions.Count));
        switch (batch[0])
        {
            case Measure first:
                IEnumerable<Point> points = batch.Cast<Measure>().SelectMany(measure => measure.Points);
                return new MeasureStage(start, first.Shape, first.Axis, [.. points.Select(IndexOf)]);
            case Applied first:
                return new FunctionStage(start, first.Function, [.. batch.Cast<Applied>().Select(term => _positions[term.Argument])]);
            default:
                WeightedSum[] sums = [.. batch.Cast<WeightedSum>()];
                return new SumStage(
                    start,
                    Constants: [.. sums.Select(sum => sum.Constant)],
                    Rows: [.. sums.SelectMany((sum, row) => Enumerable.Repeat(row, sum.Terms.Length))],
                    Arguments: [.. sums.SelectMany(sum => sum.Terms).Select(term => _positions[term])],
                    Weights: [.. sums.SelectMany(sum => sum.Weights)]
                );
        }
    }

    private int IndexOf(Point point)
    {
        _points.TryAdd(point, _points.Count);
        return _points[point];
    }

    /// <summary>The points as the atoms of a frame of their own.</summary>
    private Frame Locate(in Frame frame)
    {
        var values = new double[3 * Points.Length];
        Span<Vec3> places = Frame.AsVectors(values);
        for (int i = 0; i < Points.Length; i++)
        {
            places[i] = Points[i].In(frame);
        }

        return new Frame(values, frame.Cell, frame.Molecules is { } ofSlots ? MoleculesOfPoints(ofSlots) : null);
    }

    private double[] Forward(in Frame points)
    {
        var values = new double[ValueCount];
        foreach (Stage stage in Stages)
        {
            stage.Forward(points, values);
        }

        return values;
    }
}
