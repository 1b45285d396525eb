using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// Finds the user's own structure among the frames that count. A bias may have driven every walker from it for good, and a rare basin
/// may have been joined to a neighbour. Distances are in strides: how far a coordinate usually moves in one lag.
/// </summary>
internal sealed class StartBasin
{
    /// <summary>In strides, how far a frame of the same basin may be.</summary>
    private const double Near = 3;

    private const int FewestFrames = 5;

    /// <summary>In kT. Behind this a basin lasts about a hundred vibrations.</summary>
    private const double Barrier = 4.5;

    private readonly double[][] _offsets;
    private readonly int[] _near;

    /// <param name="cvs">The slow ones, in the frames.</param>
    /// <param name="start">Their values in the structure.</param>
    /// <param name="lag">In frames.</param>
    public StartBasin(FeatureData cvs, double[] start, int lag)
    {
        _offsets = [.. start.Select((value, cv) => Offsets(cvs, cv, value, lag))];
        _near = [.. Enumerable.Range(0, cvs.FrameCount).Where(row => _offsets.All(offsets => Math.Abs(offsets[row]) < Near))];
    }

    /// <summary>Null unless the frames never come near the structure, in the slow CVs or in some feature.</summary>
    public string? Doubt(FeatureData features, double[] start, int lag)
    {
        bool IsMissed(int feature) =>
            Offsets(features, feature, start[feature], lag).Count(offset => Math.Abs(offset) < Near) < FewestFrames;
        string[] missed = [.. features.Names.Where((_, feature) => IsMissed(feature))];
        return missed is [] && _near.Length >= FewestFrames
            ? null
            : "the basin of the structure that was given is lost, as the frames that count do not come back to it in "
                + $"{(missed is [] ? "the slow CVs" : Wording.OneLine(Wording.List(missed, 3)))}; resume with more `Time`, "
                + "or start again with a lower `Barrier`";
    }

    /// <summary>That of the nearest frames, since a bias makes strides so long that they reach other states. Null if none is near.</summary>
    public int? StateIn(StateSequence states) =>
        _near.Length < FewestFrames
            ? null
            : _near
                .OrderBy(row => _offsets.Sum(offsets => offsets[row] * offsets[row]))
                .Take(FewestFrames)
                .CountBy(row => states.StateOf[row])
                .MaxBy(count => count.Value)
                .Key;

    /// <summary>With its basin as a state of its own, if a barrier parts it from the middle of the state that it was put in.</summary>
    public StateSequence KeptApart(StateSequence states, FeatureData data)
    {
        if (StateIn(states) is not { } state)
        {
            return states;
        }

        double[] weights = data.Weights!;
        int[] rows = [.. Enumerable.Range(0, weights.Length).Where(row => states.StateOf[row] == state)];
        double[] middle = Array.ConvertAll(_offsets, offsets =>
            rows.Sum(row => weights[row] * offsets[row]) / rows.Sum(row => weights[row])
        );
        double distance = Math.Sqrt(middle.Sum(offset => offset * offset));
        if (!(distance is > Near and < 1e4))
        {
            return states;
        }

        // Bins of one stride along the way from the structure to that middle.
        int bins = (int)distance + 1;
        int BinOf(int row) => (int)Math.Clamp(Math.Round(_offsets.Zip(middle, (own, to) => own[row] * to).Sum() / distance), 0, bins - 1);
        var profile = new double[bins];
        Array.ForEach(rows, row => profile[BinOf(row)] += weights[row]);
        double Depth(int bin) => Math.Log(Math.Min(profile[..bin].Max(), profile[bin..].Max()) / profile[bin]);
        int top = Enumerable.Range(1, bins - 1).MaxBy(Depth);
        bool IsBefore(int row) => states.StateOf[row] == state && BinOf(row) < top;
        if (!(Depth(top) > Barrier) || rows.Count(IsBefore) < Profile.LeastShare * weights.Length)
        {
            return states;
        }

        int[] placeOf = [.. states.StateOf.Select((own, row) => IsBefore(row) ? states.Count : own)];
        return StateSequence.Of(placeOf, (row, _) => IsBefore(row) ? states.Count : states.VisitOf[row], data, ofLostRuns: 0);
    }

    private static double[] Offsets(FeatureData data, int column, double start, int lag)
    {
        const double DeviationOfMedian = 1.48,
            Rounding = 1e-4;
        double[] values = data.Values.Column(column);
        IEnumerable<double> moves =
            from run in data.Runs
            from row in Enumerable.Range(run.Start.Value, Math.Max(0, run.Length() - lag))
            select Math.Abs(values[row + lag] - values[row]);
        double stride = (DeviationOfMedian * moves.Median()) + Rounding;
        return Array.ConvertAll(values, value => (value + data.Origin[column] - start) / stride);
    }
}
