using DeepCV.Features;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>The end of a run.</summary>
/// <param name="Recipe">Its settings.</param>
/// <param name="Rounds">What was known after each.</param>
/// <param name="States">What is known now.</param>
/// <param name="Verdict">Whether that is converged.</param>
internal sealed record SamplingResult(Recipe Recipe, IReadOnlyList<RoundRecord> Rounds, SampledStates States, Verdict Verdict)
{
    /// <summary>Null unless rates were asked for.</summary>
    public Lifetimes? Lifetimes { get; init; }

    /// <summary>In ps, beyond the time of the rounds.</summary>
    public double TimeOfEscapes { get; init; }
}

/// <summary>What CVs are learned from.</summary>
/// <param name="In">Defines the features on the frames so far.</param>
/// <param name="Native">The names of those that make up each fraction of native contacts.</param>
internal sealed record SampledFeatures(Func<TrajectorySet, FeatureSet> In, List<HashSet<string>> Native);

/// <summary>
/// Explores, learns CVs, biases them and learns again, until the free energies have settled or the time is spent. Each round's plan is
/// stored before it runs, so a resumed run reads its way to where it stopped.
/// </summary>
internal sealed class Sampler
{
    /// <summary>A motion needs a bias if heat alone would relax it fewer times in the whole run, or if it takes over so many ps.</summary>
    private const double FewestRelaxations = 100,
        AlwaysSlow = 1000;

    /// <summary>A round after exploring has so many times the first one's frames, or this share of all so far.</summary>
    private const double FirstRounds = 1.5,
        Growth = 0.25;

    /// <summary>Of the time, after which a search that has found nothing slow is given up.</summary>
    private const double MostExploring = 1 / 3.0;

    private readonly Workspace _work;
    private readonly RunContext _context;
    private readonly SamplingProgress _progress;
    private readonly WalkerTeam _walkers;
    private readonly SampledFeatures _features;
    private readonly double _budget;
    private readonly List<RoundRecord> _records = [];

    public Sampler(
        Workspace work,
        WalkerTeam walkers,
        SamplingProgress progress,
        SampledFeatures features,
        double budget,
        RunContext context
    ) => (_work, _walkers, _progress, _features, _budget, _context) = (work, walkers, progress, features, budget, context);

    /// <summary>In ps, the most that all rounds may take. Without escapes it equals the budget, which says what is slow.</summary>
    public required double Limit { get; init; }

    private Recipe Recipe => _work.Recipe;

    /// <summary>Of each walker.</summary>
    private int FramesSoFar => _records.Sum(record => record.Round.Frames);

    private long FramesInAll => (long)(Limit / Recipe.Walkers / Recipe.FrameTime * (1 + 1e-12));

    /// <param name="given">The user's CVs to explore along first.</param>
    /// <param name="ofFeatures">The features as CVs, to explore along.</param>
    /// <param name="doubtOfEnsemble">What the engine has against the system's settings.</param>
    public SamplingResult Run(CvModel? given, CvModel? ofFeatures, string? doubtOfEnsemble)
    {
        CvModel? exploring = given ?? ofFeatures;
        Round? round = Stored(1)
            ?? Store(new Round(1, true, exploring is null ? null : 1, exploring?.CvCount ?? 0, true, Recipe.ExploringFrames), exploring);
        if (!Fits(round))
        {
            double least = round.Frames * Recipe.Walkers * Recipe.FrameTime;
            throw new InputException($"`Time` is shorter than the first round of the run in {_work.Folder}, {Wording.Number(least)}ps.");
        }

        SampledStates? states = null;
        while (round is not null)
        {
            _walkers.Run(round);
            string path = Path.Combine(_work.FolderOf(round.Number), "findings.json");
            Round? next = Stored(round.Number + 1);
            if (
                next is not null
                && Fits(round, next)
                && WorkFile.Read<RoundRecord>(path) is { } record
                && record.Conditions.SequenceEqual(_work.Conditions)
            )
            {
                Add(record);
                round = next;
                continue;
            }

            (record, CvModel? learned, states) = Study(round);
            Add(WorkFile.Write(path, record));
            round =
                next is null ? Next(record, learned, ofFeatures)
                : Fits(next) ? next
                : null;
        }

        if (states is null)
        {
            throw new InputException($"`Time` ran out before any frame in {_work.Folder} could count. Go on with `Resume` and more.");
        }

        Check[] ofSetup =
        [
            Check.NoFault("overheated", FrozenLegs.Overheating(states.Frames.Legs, Recipe)),
            Check.NoFault("turned_peptide_bonds", PeptideBonds.Doubt(states.Analysis, _work.Start, _context.Cancellation)),
            Check.NoFault("unreached_cv_ranges", _records[^1].Unreached),
            Check.NoFault("lost_start_basin", _records[^1].LostStart),
            Check.NoFault("wrong_ensemble", doubtOfEnsemble),
        ];
        Verdict verdict = Convergence.Of(_records, Recipe.KT).With([.. ofSetup.Select(check => check.Lasting())]);
        if (verdict.Failures.FirstOrDefault() is { } failure)
        {
            string doubt = failure.IsLasting ? failure.Advice : $"{failure.Advice}. `Resume` with more `Time` goes on from here";
            _context.Log.Warn($"The free energies are not converged: {doubt}.");
        }
        else if (Convergence.RareAndUnsettled(states.Estimate, Recipe.KT) is [_, ..] rare)
        {
            _context.Log.Warn($"States with under a thousandth of the first one's population need not settle: {string.Join("; ", rare)}.");
        }

        return new SamplingResult(Recipe, _records, states, verdict);
    }

    /// <summary>A run may be resumed with less time than its rounds were planned for.</summary>
    private bool Fits(params Round[] rounds) => FramesSoFar + rounds.Sum(round => round.Frames) <= FramesInAll;

    private Round? Stored(int number) => WorkFile.Read<Round>(Path.Combine(_work.FolderOf(number), Round.Name));

    private Round Store(Round round, CvModel? newCvs)
    {
        if (newCvs is not null)
        {
            _work.SaveCvs(round.Number, newCvs);
        }

        return WorkFile.Write(Path.Combine(_work.FolderOf(round.Number), Round.Name), round);
    }

    private void Add(RoundRecord record)
    {
        _records.Add(record);
        _progress.Finding = record.Estimate is { } estimate
            ? $"{Wording.Count(estimate.FreeEnergies.Length, "state")} so far"
            : "no states yet";
        string cvs = record.SlowCvs is [] ? "nothing slow" : $"slow CVs of {Wording.OneLine(string.Join("; ", record.SlowCvs))}";
        _context.Log.Note($"Round {record.Round.Number}, {Wording.Number(record.Time / Units.PsPerNs, 3)} ns: {_progress.Finding}; {cvs}.");
    }

    /// <summary>The model is null where the CVs stay.</summary>
    private (RoundRecord, CvModel?, SampledStates?) Study(Round round)
    {
        List<Leg> legs = _walkers.Legs;
        if (legs is [])
        {
            throw new InputException($"Every walker in {_work.Folder} blew up before it gave frames. Start again with a shorter `Step`.");
        }

        RunContext quiet = _context with { Log = new RunLog() };
        TrajectorySet all = _work.Open(legs, quiet.Cancellation);
        FeatureSet features = _features.In(all);
        if (Recipe.Folds && legs.FindAll(leg => !leg.Round.Explores) is [_, ..] later)
        {
            // Exploring stretches and squeezes a chain into shapes that would pass for states which the runs then seldom reach.
            (legs, all) = (later, _work.Open(later, quiet.Cancellation));
        }

        var candidates = new Candidates(
            FeatureData.Compute(all, features, null, quiet.Cancellation),
            legs,
            Recipe,
            _features.Native,
            quiet
        );
        double slowAbove = Math.Min(_budget / FewestRelaxations, AlwaysSlow) / Recipe.FrameTime;
        CvModel? biased = round.Explores ? null : _work.ModelOf(round.CvRound!.Value);
        var slow = new SlowCoordinates(candidates, biased, slowAbove, Recipe);
        string? Unreached(TrajectorySet frames) =>
            Recipe.ModelHash is null ? null : GivenCvs.Doubt(_work.ModelOf(1), frames, quiet.Cancellation);
        if (biased is null)
        {
            var explored = new RoundRecord(round, _progress.Time, slow.Names, AreCvsServed: false, Estimate: null)
            {
                Unreached = Unreached(all),
            };
            return (explored, slow.First, null);
        }

        (bool areServed, CvModel? extended) = slow.Check(run => legs[run].Round.CvRound == round.CvRound);

        // The result would lack a state that only exploring has reached.
        areServed &= slow.AreCrossedIn(run => !legs[run].Plan.Adapts);

        // A leg that was stuck along a CV which was learned later is no sample of its ensemble.
        bool Counts(Leg leg) =>
            leg.Round.CvRound == round.CvRound
            || slow.AreCrossedIn(run =>
                !legs[run].Plan.Adapts && (legs[run].Walker, legs[run].Round.CvRound) == (leg.Walker, leg.Round.CvRound)
            );
        SampledStates? states = legs.FindAll(leg => !leg.Plan.Adapts && Counts(leg)) is [_, ..] counted
            ? new SampledStates(new FrozenLegs(counted, _work, quiet), features, slow.Model, extended ?? biased, _work, quiet)
            : null;
        string? unreached = states is null ? null : Unreached(states.Frames.Source);
        bool IsStuck(int walker) => slow.IsStuckIn(run => !legs[run].Plan.Adapts && (legs[run].Walker, legs[run].Round) == (walker, round));
        var record = new RoundRecord(round, _progress.Time, slow.Names, areServed && unreached is null, states?.Estimate)
        {
            Unreached = unreached,
            LostStart = states?.LostStart,
            Conditions = [.. _work.Conditions],
            Stuck = Recipe.HasHeat ? [] : [.. Enumerable.Range(0, Recipe.Walkers).Where(IsStuck)],
        };
        return (record, extended, states);
    }

    /// <summary>Null at the end.</summary>
    private Round? Next(RoundRecord last, CvModel? learned, CvModel? ofFeatures)
    {
        long left = FramesInAll - FramesSoFar;
        if (left < Recipe.ExploringFrames / 2 || (last.LostStart is null && Convergence.AllowsStop(_records, Recipe.KT)))
        {
            return null;
        }

        Round next = last.Round with { Number = last.Round.Number + 1, StartsAfresh = false, Stuck = last.Stuck };
        bool mayExplore = next.Explores && FramesSoFar + next.Frames <= MostExploring * FramesInAll;
        bool followsGiven = Recipe.ModelHash is not null && next.CvRound == 1;

        // A user's CV leads to the other state, but seldom crosses often enough to learn good CVs from.
        if (mayExplore && followsGiven && last.Unreached is null && ofFeatures is not null)
        {
            return Store(next with { CvRound = next.Number, Cvs = ofFeatures.CvCount, StartsAfresh = true }, ofFeatures);
        }

        if (mayExplore && (last.SlowCvs is [] || last.Unreached is not null))
        {
            return Store(next, null);
        }

        double usual = Math.Max(FirstRounds * Math.Max(Recipe.ExploringFrames, Recipe.FewestFramesInRound(_budget)), Growth * FramesSoFar);
        next = next with { Explores = false, Frames = (int)(left < 1.5 * usual ? left : usual) };
        return learned is null
            ? Store(next, null)
            : Store(next with { CvRound = next.Number, Cvs = learned.CvCount, StartsAfresh = true }, learned);
    }
}
