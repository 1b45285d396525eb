using DeepCV.Learning.Kinetics;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Sampling;

/// <summary>A rough free energy along one CV in biased runs. It tells how slowly they would have crossed without the bias.</summary>
internal sealed class Profile
{
    private const int Bins = 24;

    /// <summary>Of the frames. A bin with fewer is a stray tail, and no basin.</summary>
    public const double LeastShare = 0.002;

    private readonly double[] _values;

    /// <summary>The basins on both sides of the highest barrier, or else the quartiles.</summary>
    private readonly (double Low, double High) _sides;

    /// <summary>By Arrhenius's law, how much faster the bias made the way out of the shallower basin.</summary>
    private readonly double _boost = 1;

    /// <param name="values">The CV in each frame.</param>
    /// <param name="biases">In each frame, in its own kT.</param>
    public Profile(double[] values, double[] biases)
    {
        _values = values;
        (double min, double width) = (values.Min(), (values.Max() - values.Min()) / Bins);
        Bin[] bins =
        [
            .. from frame in values.Zip(biases)
            group frame.Second by Math.Min(Bins - 1, (int)((frame.First - min) / width)) into bin
            orderby bin.Key
            select new Bin(min + ((bin.Key + 0.5) * width), bin.Count(), bin.Average()),
        ];
        _sides = (values.LowerQuartile(), values.UpperQuartile());
        Bin? Basin(Bin[] side) => side.Where(bin => bin.Count >= LeastShare * values.Length).MinBy(bin => bin.FreeEnergy);
        double highest = 0;
        foreach ((int index, Bin top) in bins.Index())
        {
            if (
                Basin(bins[..index]) is { } low
                && Basin(bins[(index + 1)..]) is { } high
                && top.FreeEnergy - Math.Max(low.FreeEnergy, high.FreeEnergy) is var barrier
                && barrier > highest
            )
            {
                highest = barrier;
                _sides = (low.Place, high.Place);
                double sampledBarrier = Math.Max(0, Math.Log((double)Math.Min(low.Count, high.Count) / top.Count));
                _boost = Math.Exp(Math.Max(0, barrier - sampledBarrier));
            }
        }
    }

    /// <summary>In frames, the time to relax between the two sides without the bias.</summary>
    public double Relaxation(IReadOnlyList<Range> runs)
    {
        double middle = (_sides.Low + _sides.High) / 2;
        double share = _values.Average(value => value > middle ? 1.0 : 0);
        return _boost * 2 * share * (1 - share) * _values.Length / Math.Max(1, Crossings(runs));
    }

    /// <summary>How often some runs went from one side to the other.</summary>
    public int Crossings(IEnumerable<Range> runs) => TransitionCounts.Crossings(row => _values[row], _sides.Low, _sides.High, runs);

    private sealed record Bin(double Place, int Count, double MeanBias)
    {
        public double FreeEnergy => -Math.Log(Count) - MeanBias;
    }
}
