namespace DeepCV.Learning.Kinetics;

/// <summary>A division of some microstates, where one of their modes passes a value.</summary>
/// <param name="Low">The microstates on one side.</param>
/// <param name="High">Those on the other.</param>
/// <param name="Lags">The mode's timescale.</param>
/// <param name="Rate">The share of each side that crosses in one lag, summed.</param>
/// <param name="Between">The weight that lies midway between the sides, as a share of the lighter one's.</param>
internal sealed record Cut(int[] Low, int[] High, double Lags, double Rate, double Between)
{
    /// <summary>Midway is further than this share of the way from either side's median.</summary>
    private const double Midway = 0.3;

    /// <summary>All along one mode, the least crossed first.</summary>
    public static IEnumerable<Cut> Along(Exchange chain, int mode)
    {
        double[] values = chain.Modes[mode].Values;
        int[] order = [.. Enumerable.Range(0, values.Length).OrderBy(place => values[place])];
        double Share(IEnumerable<int> places) => places.Sum(place => chain.Shares[place]);
        double Flux(int place, int[] others) => others.Sum(other => chain.Flux[place, other]);
        List<Cut> cuts = [];
        double crossing = 0;
        for (int count = 1; count < order.Length; count++)
        {
            (int[] low, int[] high) = (order[..count], order[count..]);
            crossing += Flux(low[^1], high) - Flux(low[^1], low[..^1]);
            (double from, double to) = (chain.Median(values, low), chain.Median(values, high));
            double midway = Share(
                order.Where(place => values[place] >= double.Lerp(from, to, Midway) && values[place] <= double.Lerp(to, from, Midway))
            );
            int[] Microstates(int[] places) => Array.ConvertAll(places, place => chain.Members[place]);
            double rate = (crossing / Share(low)) + (crossing / Share(high));
            cuts.Add(new Cut(Microstates(low), Microstates(high), chain.Lags(mode), rate, midway / Math.Min(Share(low), Share(high))));
        }

        return cuts.OrderBy(cut => cut.Rate);
    }
}
