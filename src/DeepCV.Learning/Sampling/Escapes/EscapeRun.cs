using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Rates;
using DeepCV.Learning.States;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// Runs short legs under the flooding bias, in which walkers hop from state to state, until each state has been left often enough or the
/// time is spent. A leg starts where an earlier one ended, in the state that has had the least time.
/// </summary>
internal sealed class EscapeRun(Workspace work, LegRunner runner, SamplingProgress progress, RunLog log, CancellationToken cancellation)
{
    /// <summary>So many give a 95% interval of 20%.</summary>
    private const int EnoughEscapes = 100;

    /// <summary>Each round lets the walkers start in other states, but costs a start of the engine.</summary>
    private const int MostRounds = 40;

    private const int FewestFrames = 10;

    private readonly List<Stay> _stays = [];

    /// <summary>For each state, the folder of the last leg that ended in it, or null for the user's structure.</summary>
    private readonly Dictionary<int, string?> _starts = [];
    private readonly List<Leg> _legs = [];

    private Recipe Recipe => work.Recipe;

    /// <param name="sampled">The states.</param>
    /// <param name="time">In ps, of all simulation in the run's folder.</param>
    /// <param name="threads">For the statistics.</param>
    public Lifetimes Run(SamplingResult sampled, double time, int threads)
    {
        SampledStates states = sampled.States;
        (string Folder, Flooding Flooding)? plan = states.Basins.Length > 1 ? Prepare(sampled) : null;
        if (plan is var (folder, flooding))
        {
            FindStarts(states);
            long left = (long)((time - sampled.Rounds[^1].Time - work.TimeOfEscapes(except: folder)) / Recipe.FrameTime * (1 + 1e-12));
            long usual = Math.Max(FewestFrames, Math.Max(Recipe.FewestFramesInRound(time), left / Recipe.Walkers / MostRounds));
            CvModel model = CvModel.Load(Path.Combine(folder, Workspace.Cvs));
            for (int round = 1; Plan(folder, round, flooding, Math.Min(usual, left / Recipe.Walkers)) is [_, ..] legs; round++)
            {
                if ((left -= legs.Sum(leg => leg.Plan.Paces) / Recipe.PacesInFrame) < 0)
                {
                    break;
                }

                var done = new Leg[legs.Length];
                runner.SideBySide(
                    legs.Length,
                    (walker, slot, stop) =>
                    {
                        (string own, LegPlan planned) = legs[walker];
                        done[walker] = new Leg(own, sampled.Rounds[^1].Round, walker, planned, runner.Finish(own, planned, slot, stop));
                        progress.Finish(own, done[walker].Outcome.PacesRun);
                    },
                    cancellation
                );
                Array.ForEach(done, leg => Read(leg, flooding, model, states));
                progress.Finding = $"{Wording.Count(Stay.Settled(_stays).Count(stay => stay.Escape.HasArrived), "escape")} so far";
            }
        }

        string? fault = _legs.Find(leg => leg.Outcome.BlowUp is not null) is { } lost
            ? $"the walker in {lost.Folder} blew up; start again with a shorter time step"
            : FrozenLegs.Overheating(_legs, Recipe);
        return new Lifetimes(Stay.Settled(_stays), states, Recipe, threads) { Instability = fault };
    }

    /// <summary>Takes up the latest escapes if they were for these states. Null if there can be none.</summary>
    private (string, Flooding)? Prepare(SamplingResult sampled)
    {
        const string Name = "flooding.json";
        string key = Flooding.KeyOf(sampled, work.Conditions);
        List<string> earlier = work.FoldersOfEscapes();
        Flooding? flooding = earlier is [] ? null : WorkFile.Read<Flooding>(Path.Combine(earlier[^1], Name));
        string folder = work.FolderOfEscapes(flooding?.Key == key ? earlier.Count : earlier.Count + 1);
        if (flooding?.Key != key)
        {
            if (flooding is not null)
            {
                log.Note($"The states have changed, so the escapes in {earlier[^1]} are not used. Their time counts toward `Time`.");
            }

            (flooding, CvModel? model) = Flooding.Of(sampled.States, key, Recipe.Temperature, cancellation);
            if (model is null)
            {
                return null;
            }

            model.Save(Path.Combine(folder, Workspace.Cvs, ModelFile.Name), overwrite: true);
            WorkFile.Write(Path.Combine(folder, Name), flooding);
        }

        string levels = Wording.List(flooding.Tables.Select(table => $"{table.Energies.Max():F1}"));
        log.Note($"For the rates, the states are flooded by {levels} kJ/mol.");
        progress.Finding = "no escapes yet";
        return (folder, flooding);
    }

    private void FindStarts(SampledStates states)
    {
        if (states.StateOfStart is { } start)
        {
            _starts[start] = null;
        }

        foreach (
            (Leg leg, Range rows) in states.Frames.Legs.Zip(states.Analysis.Blocks.Data.Runs).Where(one => one.First.Outcome.BlowUp is null)
        )
        {
            _starts[states.Analysis.Assignments[rows.End.Value - 1]] = leg.Folder;
        }

        // A start between the user's states serves only if there is no other.
        if (
            _starts.Keys.Except(states.Basins).ToArray() is [var between]
            && _starts.Remove(between, out string? folder)
            && _starts.Count == 0
        )
        {
            _starts[states.Basins[0]] = folder;
        }
    }

    /// <summary>A leg for each walker, or none at the end. A leg that was planned before keeps its plan.</summary>
    private (string Folder, LegPlan Plan)[] Plan(string folder, int round, Flooding flooding, long frames)
    {
        List<Stay> settled = Stay.Settled(_stays);
        int Escapes(int state) => settled.Count(stay => stay.State == state && stay.Escape.HasArrived);
        Dictionary<int, double> timeIn = _starts
            .Keys.Where(state => Escapes(state) < EnoughEscapes)
            .Order()
            .ToDictionary(state => state, state => _stays.Where(stay => stay.State == state).Sum(stay => stay.Escape.Duration));
        if (timeIn.Count == 0 || frames < FewestFrames)
        {
            return [];
        }

        // The second half of the escapes is made at the lower level, which tests the bias.
        BiasGrid[] tables = timeIn.Keys.All(state => 2 * Escapes(state) >= EnoughEscapes) ? flooding.Lowered : flooding.Tables;
        (string, LegPlan) Of(int walker)
        {
            string own = Path.Combine(folder, $"walker{walker + 1}-leg{round}");
            int state = timeIn.MinBy(one => one.Value).Key;
            timeIn[state] += frames * Recipe.FrameTime;
            LegPlan plan = WorkFile.Read<LegPlan>(Path.Combine(own, LegPlan.Name))
                ?? new LegPlan
                {
                    Previous = _starts[state] is { } earlier ? Path.GetRelativePath(own, earlier) : null,
                    Export = Path.Combine("..", Workspace.Cvs),
                    Seeds = [(uint)Recipe.Seed, (uint)walker, (uint)round, (uint)work.FoldersOfEscapes().Count],
                    Kelvins = [Recipe.Temperature],
                    Barrier = Recipe.Barrier,
                    Explores = false,
                    Softness = 1,
                    Forgetting = 0,
                    Wall = Recipe.Restraint?.Wall,
                    Floods = tables,
                    Step = Recipe.Step,
                    Atoms = work.Start.First.AtomCount,
                    Adapts = false,
                    StartsAfresh = true,
                    Paces = frames * Recipe.PacesInFrame,
                    StepsInPace = Recipe.StepsInPace,
                    PacesInFrame = Recipe.PacesInFrame,
                    HasBox = Recipe.HasBox,
                };
            return (own, plan);
        }

        return [.. Enumerable.Range(0, Recipe.Walkers).Select(Of)];
    }

    /// <summary>A stay lasts from one core to the next. Only its own state's bias speeds its clock.</summary>
    private void Read(Leg leg, Flooding flooding, CvModel model, SampledStates states)
    {
        _legs.Add(leg);
        if (leg.Frames < 2)
        {
            return;
        }

        TrajectorySet frames = work.Open([leg], cancellation);
        FeatureData cvs = FeatureData.Compute(frames, model, null, cancellation);
        _ = FrozenLegs.Biases(leg, ..leg.Frames, cvs);
        double[][] heights = [.. Enumerable.Range(0, cvs.Width).Select(cvs.Unshifted().Column)];
        int[] coreOf = Cores(frames, heights, flooding, states);
        Func<double, double>[] biases = Array.ConvertAll(leg.Outcome.Tables, table => table.Function());
        for (int first = Array.FindIndex(coreOf, core => core != StateSequence.None); first >= 0; )
        {
            int state = coreOf[first];
            int basin = states.Basins.IndexOf(state);
            int arrival = Array.FindIndex(coreOf, first, core => core != StateSequence.None && core != state);
            float[] bias = [.. heights[basin][first..(arrival < 0 ? ^0 : arrival + 1)].Select(u => (float)(biases[basin](u) / Recipe.KT))];
            var escape = new Escape([.. bias.Select((_, row) => row * Recipe.FrameTime)], bias, arrival >= 0);
            if (bias.Length > 1)
            {
                _stays.Add(
                    new Stay(state, arrival < 0 ? StateSequence.None : coreOf[arrival], leg.Plan.Floods![basin].Energies.Max(), escape)
                );
            }

            if ((first = arrival) < 0 && leg.Outcome.BlowUp is null)
            {
                _starts[state] = leg.Folder;
            }
        }
    }

    /// <summary>The state whose core each frame is in. A user's conditions are the cores of their states.</summary>
    private int[] Cores(TrajectorySet frames, double[][] heights, Flooding flooding, SampledStates states)
    {
        (int[] basins, NamedStates named) = (states.Basins, states.Analysis.Named);
        int[] cores =
        [
            .. heights[0].Select((_, row) => flooding.CoreOf(heights, row) is >= 0 and var basin ? basins[basin] : StateSequence.None),
        ];
        if (work.Conditions.Count == 0)
        {
            return cores;
        }

        string?[] met = new StateConditions(FeatureData.Compute(frames, states.Features, null, cancellation), cancellation).NamesMet(
            work.Conditions
        );
        return [.. met.Zip(cores, (name, own) => name is not null ? named.Names.IndexOf(name)
                : own == named.Rest ? own
                : StateSequence.None)];
    }
}
