using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>
/// Finds long-lived states for every command. Microstates are joined until a barrier parts every two sets that are left: both outlast
/// the lag, and the density of frames dips between them, or the slow modes jump there.
/// </summary>
internal sealed class StateFinder
{
    /// <summary>More would change no state.</summary>
    private const int MostPairs = 1_000_000;

    /// <summary>The share of the pairs by which all microstates are linked, so that the model keeps a set which no run leaves.</summary>
    private const double FaintLink = 1e-12;

    /// <summary>A microstate lies on a barrier if its committor to a second state is above this.</summary>
    private const double OnBarrier = 0.1;

    /// <summary>In lags. A set that lasts less cannot be told from the flank of another.</summary>
    private const double ShortestLife = 2;

    /// <summary>A spectral gap is clear if the motions between the states are so many times slower than any within them.</summary>
    public const double ClearGap = 3;

    private readonly FeatureData _data;
    private readonly int[] _microstateOf;
    private readonly int _lag;
    private readonly bool _isByDensity;

    /// <summary>Koopman weights are left out: the runs move as they should, and a state that is never left has no such weight.</summary>
    private readonly double[]? _weights;

    /// <summary>The pairs between every two microstates, without weights and in both directions.</summary>
    private readonly double[][] _counts;
    private readonly MarkovModel _model;
    private readonly FrameMatrix _slow;
    private readonly int? _count;

    /// <param name="slow">Coordinates of every frame.</param>
    /// <param name="data">For its runs and weights.</param>
    /// <param name="lag">In rows; null to go by the density alone.</param>
    /// <param name="context">For the clustering.</param>
    /// <param name="count">How many states, whatever the barriers. Fewer result only where the microstates run out.</param>
    public StateFinder(FrameMatrix slow, FeatureData data, int? lag, RunContext context, int? count = null)
    {
        const int MicrostatesInState = 3;
        (_data, _slow, _count) = (data, slow, count);
        (_lag, _isByDensity, _weights) = (lag ?? 1, lag is null, data.IsBiased ? data.Weights : null);
        _microstateOf = Microstates.Of(slow, context, MicrostatesInState * (count ?? 1));
        _counts = Count(_lag, null);
        _model = ModelOf(_weights is null ? _counts : Count(_lag, _weights));
    }

    /// <summary>Whether there are several states, and a clear spectral gap below them.</summary>
    public bool HasGap => Enumerable.Range(1, _model.Eigenvalues.Length).Any(HasGapAfter) && HasGapAfter(StateOf.Max());

    public int StateCount => StateOf.Max() + 1;

    private Valleys Valleys => field ??= new Valleys(_slow, _microstateOf, _weights, _model);

    private Lumping Lumping => field ??= new Lumping(_model, (_count ?? 1) - 1);

    /// <summary>Of each microstate; none for one without weight.</summary>
    private int[] StateOf => field ??= Assign();

    public int StateAt(int row) => StateOf[_microstateOf[row]];

    /// <summary>
    /// A visit begins in the half of a state that is furthest from the state just left, so passages go from middle to middle. A frame
    /// that is given another state than its microstate's is in no core.
    /// </summary>
    public StateSequence Sequence(Func<int, int>? stateAt = null)
    {
        int count = StateCount;
        MarkovModel steps = _lag == 1 || count == 1 ? _model : ModelOf(Count(1, _weights));
        ILookup<int, int> places = Enumerable.Range(0, steps.States.Count).ToLookup(place => StateOf[steps.States[place]]);
        double[] sizes = Tally.ByCell(_microstateOf, StateOf.Length, null);
        bool[] CoresSeenFrom(int from)
        {
            var isCore = new bool[StateOf.Length];
            IReadOnlyList<double>? wayBack = places.Contains(from) ? steps.MeanFirstPassageTimes(places[from]) : null;
            foreach (int[] own in places.Select(state => state.ToArray()))
            {
                // A narrower core would miss short visits. One frame tells nothing, nor do three exits that chance gave a microstate.
                double median = Microstates.Median(own, place => wayBack?[place] ?? 0, steps.Stationary);
                double framesInEach = own.Average(place => sizes[steps.States[place]]);
                Array.ForEach(own, place =>
                    isCore[steps.States[place]] = !(wayBack?[place] < median - Math.Max(1, 3 * median / framesInEach))
                );
            }

            return isCore;
        }

        bool[][] isCoreFrom = [.. Enumerable.Range(0, count).Select(CoresSeenFrom)];
        int[] placeOf = [.. Enumerable.Range(0, _microstateOf.Length).Select(stateAt ?? StateAt)];
        int CoreOf(int row, int from) =>
            from < 0 || (isCoreFrom[from][_microstateOf[row]] && placeOf[row] == StateAt(row)) ? placeOf[row] : StateSequence.None;
        return StateSequence.Of(placeOf, CoreOf, _data, ofLostRuns: 0);
    }

    private static MarkovModel ModelOf(double[][] bothWays)
    {
        // A microstate with next to no weight would only add rounding errors to the modes.
        double total = bothWays.Sum(row => row.Sum());
        double[] shares = Array.ConvertAll(bothWays, row => row.Sum() / total is > FaintLink and var share ? share : 0);
        double[] Linked(double[] row, int from) =>
            [.. row.Select((count, to) => shares[from] * shares[to] is > 0 and var both ? (count / total) + (FaintLink * both) : 0)];
        return MarkovModel.Reversible([.. bothWays.Select(Linked)]);
    }

    private bool HasGapAfter(int modes) =>
        modes > 0
        && Evidence.OutlastsLag(_model.Eigenvalues[modes - 1])
        && Math.Pow(_model.Eigenvalues[modes - 1], ClearGap) > _model.Eigenvalues.ElementAtOrDefault(modes);

    private double[][] Count(int lag, double[]? weights)
    {
        if (_isByDensity)
        {
            return Diffusion.Counts(_slow, _microstateOf, weights);
        }

        PairList pairs = LaggedPairs.Within(_data.Runs, lag, weights);
        PairList sample = pairs.Thin(MostPairs);
        double factor = (double)pairs.Count / Math.Max(1, sample.Count);
        return Array.ConvertAll(TransitionCounts.BothWays(_microstateOf, sample), row => Array.ConvertAll(row, count => factor * count));
    }

    /// <summary>Each microstate's state. Joining leaves a border anywhere on its barrier, so it is moved to the lowest density.</summary>
    private int[] Assign()
    {
        List<Lump> sets = Sets();
        Dictionary<(int, int), Func<int, bool>?> valleys = [];
        int Likeliest(double[] committors, int microstate)
        {
            int[] likeliest = [.. Enumerable.Range(0, sets.Count).OrderByDescending(state => committors[state]).Take(2)];
            (int a, int b) = (likeliest.Min(), likeliest.Max());
            if (a == b || !(committors[likeliest[1]] > OnBarrier))
            {
                return likeliest[0];
            }

            if (!valleys.TryGetValue((a, b), out Func<int, bool>? isBeyond))
            {
                valleys[(a, b)] = isBeyond = Valleys.Between(sets[a], sets[b], Passages(sets[a], sets[b]));
            }

            return isBeyond is null ? likeliest[0]
                : isBeyond(microstate) ? b
                : a;
        }

        int[] stateOf = [.. Enumerable.Repeat(StateSequence.None, _counts.Length)];
        foreach ((int microstate, int state) in _model.States.Zip(Lumping.Committors(sets).Select(Likeliest)))
        {
            stateOf[microstate] = state;
        }

        return stateOf;
    }

    /// <summary>A stray is a state after all if a clear spectral gap lies below its mode, since then nothing within a state is as slow.</summary>
    private List<Lump> Sets()
    {
        List<Lump> sets = Lumping.Sets(_count, (a, b) => !IsStray(a) && !IsStray(b) && AreParted(a, b));
        bool mayHaveMore =
            _count is null && !_isByDensity && Enumerable.Range(1, _model.Eigenvalues.Length).Skip(sets.Count - 1).Any(HasGapAfter);
        return mayHaveMore && Lumping.Sets(null, AreParted) is var all && all.Count > sets.Count && HasGapAfter(all.Count - 1) ? all : sets;
    }

    private bool AreParted(Lump a, Lump b)
    {
        if (!IsLongLived(a) || !IsLongLived(b))
        {
            return false;
        }

        // A few transitions cannot prove a dip in the density, but they can show a step in the slow modes, given enough frames.
        Lump smaller = a.Weight < b.Weight ? a : b;
        bool IsSeldomLeft() =>
            Exits(smaller) < Thresholds.FewTransitions
            && IsLarge(smaller)
            && Pairs(smaller) >= 2 * Microstates.FramesInEach
            && Valleys.Overfitting(smaller) < 1;

        // Sets that never exchange wait for those between them.
        return Crossings(a.Members, b.Members) == 0
            || (!_isByDensity && IsSeldomLeft() && Lumping.AreTwoLevels(a, b))
            || Valleys.Between(a, b, Passages(a, b)) is not null;
    }

    private bool IsLarge(Lump set) => Pairs(set) >= 2 * Thresholds.LeastShare * _data.FrameCount;

    /// <summary>Out of the set or into it.</summary>
    private double Exits(Lump set) => (Pairs(set) / _lag) - Crossings(set.Members, set.Members);

    private double Pairs(Lump set) => set.Members.Sum(member => _counts[_model.States[member]].Sum());

    /// <summary>
    /// A bias or a swap shortens every stay, so one lag will do there.
    /// </summary>
    private bool IsLongLived(Lump set) => set.Persistence > Math.Exp(_data.HasOwnRates ? -1 / ShortestLife : -1);

    /// <summary>Whether it is both small and seldom visited.</summary>
    private bool IsStray(Lump set) => !IsLarge(set) && Exits(set) < Thresholds.FewTransitions / 2;

    private double Crossings(int[] from, int[] to) => from.Sum(a => to.Sum(b => _counts[_model.States[a]][_model.States[b]])) / _lag;

    /// <summary>The crossings of the smaller set's border, times the share of them that the model sees go all the way.</summary>
    private double Passages(Lump a, Lump b)
    {
        Lump smaller = a.Weight < b.Weight ? a : b;
        return _isByDensity
            ? Pairs(smaller) / 2
            : Exits(smaller) / Math.Max(1, a.CommuteTime(b) * (smaller.Weight - smaller.FluxTo(smaller)));
    }
}
