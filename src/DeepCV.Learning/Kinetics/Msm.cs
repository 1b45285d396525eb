using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>The Markov state model as a baseline: k-means on slow coordinates, and the eigenvectors of the transition matrix as its modes.</summary>
internal static class Msm
{
    private const int UsualStates = 200, FewStatesPerCv = 10, FramesPerState = 20, MostComponents = 10, MostLongLivedStates = 10;
    private const double KineticVariance = 0.95;

    public static Estimate OnTica(Problem problem, int? states)
    {
        Methods.Tica.RequireMemory(problem.Data.Width);
        double[] squares = [.. problem.Tica.Eigenvalues.Take(MostComponents).Select(eigenvalue => Math.Pow(Math.Max(0, eigenvalue), 2))];
        int components = Enumerable.Range(1, squares.Length).First(count => squares.Take(count).Sum() >= KineticVariance * squares.Sum());
        return On(problem.Tica.KineticMap(Math.Max(components, problem.Cvs)).Apply(problem.Data.Values, problem.Options.Threads), problem, states ?? UsualCount(problem));
    }

    /// <summary>A network's CVs have learned some of the pairs by heart, and many states turn that into too long a timescale. So the held-out score may choose fewer.</summary>
    public static Estimate OnCvs(Estimate basis, Problem problem, int? states)
    {
        FrameMatrix coordinates = AffineLayer.Scaling([.. basis.Modes.Select(mode => mode.Eigenvalue)]).Apply(basis.Cvs, problem.Options.Threads);
        int usual = UsualCount(problem), few = FewStatesPerCv * coordinates.Width;
        int[] counts = states is { } given ? [given] : few < usual ? [few, usual] : [usual];
        return counts.Select(count => On(coordinates, problem, count)).MaxBy(estimate => estimate.Vamp2.Validation ?? 0)!;
    }

    private static int UsualCount(Problem problem) => Math.Clamp(problem.Data.FrameCount / FramesPerState, problem.Cvs + 1, Math.Max(UsualStates, problem.Cvs + 1));

    /// <summary>Counts alone would give the biased run's populations back, so with weights those are fixed to the reweighted ones.</summary>
    private static MarkovModel ModelOf(int[] stateOf, PairList pairs, bool isWeighted)
    {
        double[][] counts = MarkovModel.Count(stateOf, pairs);
        return new MarkovModel(counts, isWeighted ? Array.ConvertAll(counts, row => row.Sum()) : null);
    }

    private static Estimate On(FrameMatrix coordinates, Problem problem, int states)
    {
        bool isWeighted = problem.Data.Weights is not null;
        int[] stateOf = problem.Dataset.Cluster(coordinates, states, problem.Random);
        MarkovModel model = ModelOf(stateOf, problem.Pairs, isWeighted), trained = ModelOf(stateOf, problem.Split.Train, isWeighted);
        int cvs = problem.CvsUpTo(model.Modes.Length, $"at --lag {problem.Dataset.DurationOf(problem.Lag)}, the Markov model of {problem.Data.Source.First.Path} has only " +
            $"{Wording.Count(model.States.Length, "state")} that the runs both enter and leave. Leave msm out of --methods.");
        int[] places = Places(model, stateOf);
        FrameMatrix values = ValuesOf(model, cvs, places);
        values = Estimate.WithFixedSigns(AffineLayer.Identity(cvs), values, problem.Options.Threads).Values;
        PairList inside = problem.Pairs.Where(pair => places[pair.First] >= 0 && places[pair.Second] >= 0);
        Scores scores = SplitMoments.Of(ValuesOf(trained, Math.Min(cvs, trained.Modes.Length), Places(trained, stateOf)), problem.Split, problem.Cancellation).Score(cvs);

        int[] sets = LongLivedSets(model, Math.Min(cvs, MostLongLivedStates - 1));
        int[] all = [.. Enumerable.Range(0, sets.Max() + 1)];
        double Share(int set, Func<int, double> of) => Enumerable.Range(0, sets.Length).Where(state => sets[state] == set).Sum(state => model.Stationary[state] * of(state));
        double[][] passages = Array.ConvertAll(all, target => model.MeanFirstPassage(Array.ConvertAll(sets, set => set == target)));
        return new Estimate(values, Relaxation.Measure(problem, inside, values, model.Eigenvalues[..cvs]), scores)
        {
            States = new MarkovStates
            {
                Microstates = model.States.Length,
                ShareKept = places.Count(place => place >= 0) / (double)places.Length,
                Populations = Array.ConvertAll(all, set => Share(set, _ => 1)),
                MeanFirstPassageTimes = Array.ConvertAll(all, from => Array.ConvertAll(passages, times => problem.Lag.Time * Share(from, state => times[state]) / Share(from, _ => 1))),
            },
        };
    }

    /// <summary>Each state's set, numbered from the most populated.</summary>
    private static int[] LongLivedSets(MarkovModel model, int modes)
    {
        int[] sets = [.. Pcca.Memberships(model.Modes[..modes]).EnumerateRows().Select(row => row.MaximumIndex())];
        List<int> order = [.. sets.Distinct().OrderByDescending(set => model.Stationary.Where((_, state) => sets[state] == set).Sum())];
        return Array.ConvertAll(sets, order.IndexOf);
    }

    /// <summary>Each frame's place among the model's states, or -1.</summary>
    public static int[] Places(MarkovModel model, int[] stateOf)
    {
        int[] places = [.. Enumerable.Range(0, stateOf.Max() + 1).Select(state => Math.Max(-1, Array.BinarySearch(model.States, state)))];
        return Array.ConvertAll(stateOf, state => places[state]);
    }

    /// <summary>A frame outside the model has the modes' mean, 0.</summary>
    private static FrameMatrix ValuesOf(MarkovModel model, int modes, int[] places) => FrameMatrix
        .Of([new double[Math.Max(1, modes)], .. model.States.Select((_, state) => model.Modes.Take(modes).Select(mode => mode[state]).DefaultIfEmpty().ToArray())])
        .Pick(Array.ConvertAll(places, place => place + 1));
}
