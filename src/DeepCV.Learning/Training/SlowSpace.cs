using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Training;

/// <summary>The few coordinates that states are found in: the linear answer's modes, each scaled by its eigenvalue.</summary>
internal sealed class SlowSpace
{
    private readonly FitInput _input;
    private readonly Pilot _pilot;
    private readonly AffineLayer _crossed;

    public SlowSpace(TrainingSet set, Pilot pilot, RunContext context)
    {
        _pilot = pilot;
        _input = new FitInput(set, CvCount.AtMost(StateFinder.MostAutomatic - 1), context);
        Fit linear = RidgeTica.Fit(_input);
        LinearVac modes = LinearVac.Unmixed(Moments.Of(linear.Outputs, set.Pairs, context.Cancellation));
        _crossed = _input.RidgeTica.Modes.Then(modes.KineticMap(Math.Max(1, modes.Eigenvalues.Count(Evidence.OutlastsLag))));
        IEnumerable<AffineLayer> all = [_crossed, .. SetAside.Select(mode => mode.Function)];
        Coordinates = Apply(new AffineLayer([.. all.SelectMany(layer => layer.Weights)], [.. all.SelectMany(layer => layer.Bias)]));
    }

    public TrainingSet Set => _input.Set;

    /// <summary>The slowest first, and then the modes that no run crosses.</summary>
    public FrameMatrix Coordinates { get; }

    public IReadOnlyList<UncrossedMode> SetAside => _input.RidgeTica.SetAside;

    public static SlowSpace Of(Dataset dataset, Duration? lag, RunContext context)
    {
        var pilot = new Pilot(dataset, context);
        var set = new TrainingSet(dataset, lag is { } given ? dataset.Time.LagOf(given) : pilot.ChooseLag());
        return new SlowSpace(set, pilot, context);
    }

    /// <summary>So many, or as many as held-out frames confirm.</summary>
    public StateSequence FindStates(int? count = null)
    {
        const int MicrostatesInState = 3;
        StateFinder In(FrameMatrix slow) => new(slow, Set.Dataset, Set.Lag.Rows, _input.Context, MicrostatesInState * (count ?? 1));
        if (count is { } given)
        {
            return In(Coordinates).Exactly(given);
        }

        // The pilot counts no further than this, so its full count sets no limit. It cannot confirm a mode that is crossed once.
        int confirmed = _pilot.SlowModeCount(Set.Lag) is < CvCount.MostAutomatic and var few ? Math.Max(1, few) : StateFinder.MostAutomatic;
        StateSequence states = In(Coordinates).UpTo(1 + confirmed + SetAside.Count);

        // Steady drift has no states, and hides those beneath it.
        return states.Count == 1 && SetAside.Count > 0 ? In(Apply(_crossed)).UpTo(1 + confirmed) : states;
    }

    private FrameMatrix Apply(AffineLayer layer) => layer.Apply(_input.Features, _input.Context.Threads);
}
