using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Fitting;

/// <summary>
/// Finds long-lived states by cutting a Markov model at its barriers, the slowest first. A barrier shows as a slow mode that has two
/// levels and little between them. Free energies, rates, transition counts, a map's regions and coordinates for biasing all take their
/// states from here. PCCA+ would need a gap among the timescales, which a molecule with several like motions does not have.
/// </summary>
internal sealed class StateFinder
{
    /// <summary>More cannot be told apart by their colours.</summary>
    public const int MostAutomatic = 8;

    /// <summary>More would change no cut.</summary>
    private const int MostPairs = 1_000_000;

    /// <summary>Of <see cref="Cut.Between"/>. With no barrier it is 0.37 in a flat box and 0.43 in a parabola.</summary>
    private const double MostBetween = 0.3;

    /// <summary>A side with a smaller share of the frames, that is also crossed less often, is a stray excursion.</summary>
    private const double LeastShare = 0.01;
    private const double FewestCrossings = 20;

    /// <summary>A microstate with less of the weight would only add rounding errors to the modes.</summary>
    private const double LeastWeight = 1e-9;

    /// <summary>
    /// Nearness to a state is the chance to be in it after this share of its timescale, when it has hardly begun to empty.
    /// </summary>
    private const double Settling = 0.25;

    private readonly Dataset _dataset;
    private readonly int _lag;
    private readonly int[] _microstateOf;
    private readonly Valleys _valleys;
    private readonly Matrix<double> _weights;
    private readonly Matrix<double> _counts;
    private readonly Exchange _all;

    public StateFinder(FrameMatrix slow, Dataset dataset, int lag, RunContext context, int fewestMicrostates = 2)
    {
        (_dataset, _lag) = (dataset, lag);
        _microstateOf = Microstates.Of(slow, context, fewestMicrostates);
        _valleys = new Valleys(slow, _microstateOf, dataset.Data.Weights);
        Matrix<double> BothWays(PairList pairs)
        {
            PairList sample = pairs.Thin(MostPairs);
            Matrix<double> counts = Matrix<double>.Build.DenseOfRowArrays(MarkovModel.Count(_microstateOf, sample));
            return (counts + counts.Transpose()) * pairs.Count / sample.Count;
        }

        _weights = BothWays(dataset.PairsAt(lag));
        _counts = dataset.Data.Weights is null ? _weights : BothWays(LaggedPairs.Within(dataset.Data.Runs, lag));
        Vector<double> shares = _weights.RowSums().Normalize(1);
        _all = new Exchange(_weights, [.. Enumerable.Range(0, shares.Count).Where(microstate => shares[microstate] > LeastWeight)]);
    }

    /// <summary>As many states as barriers part, up to a number.</summary>
    public StateSequence UpTo(int most) => Divide(Math.Min(most, MostAutomatic), isForced: false);

    /// <summary>
    /// Once no barrier is left, the slowest motions are cut as they are. Fewer result only where the microstates run out.
    /// </summary>
    public StateSequence Exactly(int count) => Divide(count, isForced: true);

    private StateSequence Divide(int count, bool isForced)
    {
        Part PartOf(Exchange chain, double lags) => new(chain, lags, new Lazy<Cut?>(() => Barrier(chain)));
        List<Part> parts = [PartOf(_all, 1)];
        double slowestSampled = 0;
        while (parts.Count < count)
        {
            Cut? BarrierIn(Part part) =>
                part.Barrier.Value is { } cut && (isForced || cut.Lags > Evidence.LeastShareOfSlowest * slowestSampled) ? cut : null;
            Cut? Slowest(Part part) => isForced && part.Chain.Members.Length > 1 ? Cut.Along(part.Chain, 1).First() : null;
            Func<Part, Cut?> cutOf = parts.Exists(part => BarrierIn(part) is not null) ? BarrierIn : Slowest;
            Part whole = parts.MaxBy(part => cutOf(part)?.Lags ?? -1)!;
            if (cutOf(whole) is not { } chosen)
            {
                break;
            }

            parts.Remove(whole);
            parts.AddRange(new[] { chosen.Low, chosen.High }.Select(side => PartOf(new Exchange(_weights, side), chosen.Lags)));
            slowestSampled = Math.Max(slowestSampled, Crossings(chosen) >= FewestCrossings ? chosen.Lags : 0);
        }

        return Sequence(parts);
    }

    /// <summary>The best cut along the slowest mode that has a barrier. Slower motions without one do not hide it.</summary>
    private Cut? Barrier(Exchange chain)
    {
        IEnumerable<int> slow = Enumerable
            .Range(1, chain.Members.Length - 1)
            .Take(MostAutomatic)
            .TakeWhile(mode => chain.Lags(mode) > Evidence.Resolved);
        IEnumerable<Cut> likely = slow.Select(mode => Cut.Along(chain, mode).FirstOrDefault(MayBeBarrier)).OfType<Cut>();

        // Of the crossings, only those that the mode's own rate accounts for are passages. The rest turn back.
        return likely.FirstOrDefault(cut => _valleys.LieAlong(cut, Crossings(cut) * Math.Min(1, 1 / (cut.Lags * cut.Rate))));
    }

    private bool MayBeBarrier(Cut cut)
    {
        double Share(int[] side) => side.Sum(microstate => _counts.Row(microstate).Sum()) / _counts.RowSums().Sum();
        return cut.Between < MostBetween
            && Evidence.OutlastsLag(1 - cut.Rate)
            && (Crossings(cut) >= FewestCrossings || Math.Min(Share(cut.Low), Share(cut.High)) >= LeastShare);
    }

    private double Crossings(Cut cut) => cut.Low.Sum(a => cut.High.Sum(b => _counts[a, b])) / _lag;

    private StateSequence Sequence(List<Part> parts)
    {
        int[] stateOf = [.. Enumerable.Repeat(StateSequence.None, _weights.RowCount)];
        bool[][] isCoreFrom = [.. parts.Select(_ => new bool[stateOf.Length])];
        foreach ((int state, Part part) in parts.Index())
        {
            Array.ForEach(part.Chain.Members, microstate => stateOf[microstate] = state);
            foreach ((int from, Part other) in parts.Index().Where(other => other.Index != state))
            {
                Core(part, other).ForEach(microstate => isCoreFrom[from][microstate] = true);
            }
        }

        int[] placeOf = Array.ConvertAll(_microstateOf, microstate => stateOf[microstate]);
        int CoreOf(int row, int from) =>
            from < 0 || from == parts.Count || isCoreFrom[from][_microstateOf[row]] ? placeOf[row] : StateSequence.None;

        // A run that has next to no weight throughout is in none of these states.
        return StateSequence.Of(placeOf, CoreOf, _dataset.Data, ofLostRuns: parts.Count);
    }

    /// <summary>The half of a state that is least likely to go to the other, so that passages run from middle to middle.</summary>
    private List<int> Core(Part state, Part other)
    {
        int[] Places(Part part) => Array.ConvertAll(part.Chain.Members, microstate => _all.Members.IndexOf(microstate));
        double lags = Math.Clamp(Math.Min(state.Lags, other.Lags), 1, (double)_dataset.Data.FrameCount / _lag);
        double[] chances = _all.ChanceToBeIn(Places(other), Settling * lags);

        // What changes within one frame tells nothing, and a narrower core would miss short visits.
        double most = _all.Median(chances, Places(state)) + Math.Min(Settling, 1 / (lags * _lag));
        return [.. Places(state).Where(place => chances[place] <= most).Select(place => _all.Members[place])];
    }

    /// <summary>Some microstates, the timescale of the cut that made them a set, and where they could be cut again.</summary>
    private sealed record Part(Exchange Chain, double Lags, Lazy<Cut?> Barrier);
}
