using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Training;

/// <summary>The coordinates that states are found in: the slow modes of regularised TICA, each scaled by the root of its timescale.</summary>
internal sealed class SlowSpace
{
    /// <summary>Most data has fewer slow modes, and each costs time.</summary>
    private const int FirstModes = 7;

    /// <summary>The microstates resolve no more dimensions.</summary>
    private const int MostModes = 32;

    /// <summary>Two torsions. In more dimensions a histogram of microstates shows no valley.</summary>
    private const int MostForDensity = 4;

    private readonly FitInput _input;
    private readonly AffineLayer _crossed;

    /// <summary>The modes before the last clear gap among them; 0 if there is none.</summary>
    private readonly int _beforeGap;

    public SlowSpace(TrainingSet set, RunContext context)
    {
        // The modes are those that held-out frames confirm. They cannot confirm one that a single fold shows, so there is one more.
        _input = new FitInput(set, CvCount.AtMost(FirstModes), context);
        int Confirmed() => _input.RidgeTica.HeldOut.Count(Evidence.OutlastsLag);
        while (Confirmed() == _input.Cvs.Wanted && Confirmed() < Math.Min(set.Data.Width, MostModes))
        {
            _input = _input with { Cvs = CvCount.AtMost(2 * (_input.Cvs.Wanted + 1)) };
        }

        LinearVac modes = LinearVac.Unmixed(Moments.Of(RidgeTica.Fit(_input).Outputs, set.Pairs, context.Cancellation));
        double[] slow = [.. modes.Eigenvalues.Take(Confirmed() + 1).Where((value, mode) => mode == 0 || Evidence.OutlastsLag(value))];
        HasMemory = Evidence.OutlastsLag(slow[0]) || SetAside.Count > 0;
        double[] scales = Array.ConvertAll(slow, value => Math.Exp((Evidence.LogDecay(slow[0]) - Evidence.LogDecay(value)) / 2));
        _beforeGap = Enumerable
            .Range(1, slow.Length - 1)
            .LastOrDefault(mode => Math.Pow(slow[mode - 1], StateFinder.ClearGap) > slow[mode]);
        _crossed = _input.RidgeTica.Modes.Then(modes.Modes.First(slow.Length)).Then(AffineLayer.Scaling(scales));
        Coordinates = Apply(AffineLayer.Stacked([_crossed, .. SetAside.Select(mode => mode.Function)]));
    }

    public TrainingSet Set => _input.Set;

    /// <summary>The slowest first, and then the modes that no run crosses.</summary>
    public FrameMatrix Coordinates { get; }

    /// <summary>Whether any mode outlasts the lag.</summary>
    public bool HasMemory { get; }

    /// <summary>
    /// Whether the order of the frames says nothing of the states, and the features are too many to see those in their density.
    /// </summary>
    public bool IsBlind => !HasMemory && !Set.Data.HasOwnRates && Set.Data.Width > MostForDensity;

    public IReadOnlyList<UncrossedMode> SetAside => _input.RidgeTica.SetAside;

    /// <summary>One that was made before is used again if it has the right lag.</summary>
    public static SlowSpace Of(Dataset dataset, Duration? lag, RunContext context, SlowSpace? made = null)
    {
        Lag chosen = lag is { } given ? dataset.Time.LagOf(given) : new Pilot(dataset, context).ChooseLag();
        return made?.Set.Lag == chosen ? made : new SlowSpace(new TrainingSet(dataset, chosen), context);
    }

    /// <summary>
    /// The states, and the space that they were found in. Without a given lag the shortest is tried first, since it resolves the most.
    /// Its states stand if a clear spectral gap lies below them. Otherwise the lag is that at which the timescales level off.
    /// </summary>
    public static (SlowSpace Space, StateSequence States) Search(Dataset dataset, Duration? lag, int? count, RunContext context)
    {
        SlowSpace? shortest = lag is null && dataset.LongestRun > 1 ? new(new TrainingSet(dataset, dataset.Time.LagOf(1)), context) : null;
        if (shortest is not null && shortest.WithGap(count) is { } finder)
        {
            context.Log.Note("No `Lag` was given. The states have a clear spectral gap at the shortest, so that is used.");
            return (shortest, finder.Sequence());
        }

        SlowSpace space = Of(dataset, lag, context, shortest);
        return (space, space.StatesByDensity(count) ?? space.FindStates(count));
    }

    /// <summary>So many, or as many as barriers part.</summary>
    public StateSequence FindStates(int? count = null)
    {
        StateSequence In(FrameMatrix slow) => Consensus.Of(slow, Set.Data, Set.Lag.Rows, _input.Context, count);

        // Steady drift has no states, and hides those beneath it.
        StateSequence states = In(Coordinates);
        return states.Count == 1 && SetAside.Count > 0 ? In(Apply(_crossed)) : states;
    }

    /// <summary>
    /// A bias or a weighted ensemble may leave no stay in a state longer than a frame. Null if it does, or if that is no help.
    /// </summary>
    private StateSequence? StatesByDensity(int? count)
    {
        FeatureData data = Set.Data;
        if (HasMemory || data.HasOwnRates || IsBlind)
        {
            return null;
        }

        _input.Context.Log.Note("No state outlasts the time between frames, so the states are the basins of the free energy.");
        AffineLayer scaling = AffineLayer.Scaling([.. data.Spreads.Select(spread => spread.Deviation > 0 ? 1 / spread.Deviation : 0)]);
        return new StateFinder(scaling.Apply(data.Values, _input.Context.Threads), data, lag: null, _input.Context, count).Sequence();
    }

    /// <summary>
    /// Null if the states have no clear spectral gap. Fast modes take up microstates, which may then be too coarse to part many basins
    /// along a slow one. So the slow modes are also tried alone, and count if they show more states.
    /// </summary>
    private StateFinder? WithGap(int? count)
    {
        StateFinder In(FrameMatrix slow) => new(slow, Set.Data, Set.Lag.Rows, _input.Context, count);
        StateFinder inAll = In(Coordinates);
        return inAll.HasGap ? inAll
            : _beforeGap > 0
            && count is null
            && SetAside.Count == 0
            && In(Apply(_crossed.First(_beforeGap))) is { HasGap: true } inSlow
            && inSlow.StateCount > inAll.StateCount
                ? inSlow
            : null;
    }

    private FrameMatrix Apply(AffineLayer layer) => layer.Apply(_input.Features, _input.Context.Threads);
}
