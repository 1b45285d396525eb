using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Methods;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Kinetics;

/// <summary>The Markov state model as a baseline: k-means on slow coordinates, and the eigenvectors of the transition matrix as its modes.</summary>
internal static class Msm
{
    private const int UsualStates = 200,
        FewStatesPerCv = 10,
        FramesPerState = 20,
        MostComponents = 10,
        MostLongLivedStates = 10;
    private const double KineticVariance = 0.95;

    public static Estimate OnTica(Problem problem, int? states) => new(problem, CrossFit.Run(problem, part => FitOnTica(part, states)));

    /// <summary>Many states magnify what a network has learned by heart, so they must be clearly better than a few on held-out frames.</summary>
    public static Estimate OnCvs(Estimate basis, Problem problem, int? states)
    {
        Estimate With(int count) =>
            new(
                problem,
                basis.Fits.Then(problem, (part, cvs) =>
                    On(AffineLayer.Scaling(cvs.Eigenvalues).Apply(cvs.Outputs, problem.Options.Threads), part, count) with
                    {
                        SetAside = cvs.SetAside,
                    }
                )
            );
        int usual = UsualCount(problem),
            few = FewStatesPerCv * basis.Fit.Outputs.Width;
        if (states is not null || few >= usual)
        {
            return With(states ?? usual);
        }

        Estimate coarse = With(few),
            fine = With(usual);
        return fine.ClearlyBeats(coarse) ? fine : coarse;
    }

    private static Fit FitOnTica(Problem problem, int? states)
    {
        Tica.LinearCvs(problem with { AcceptsFewerCvs = true });
        double[] squares = [.. problem.Tica.Eigenvalues.Take(MostComponents).Select(eigenvalue => Math.Pow(Math.Max(0, eigenvalue), 2))];
        int components = Enumerable.Range(1, squares.Length).First(count => squares.Take(count).Sum() >= KineticVariance * squares.Sum());
        return On(
            problem.Tica.KineticMap(Math.Max(components, problem.Cvs)).Apply(problem.Data.Values, problem.Options.Threads),
            problem,
            states ?? UsualCount(problem)
        );
    }

    private static int UsualCount(Problem problem) =>
        Math.Clamp(problem.Data.FrameCount / FramesPerState, problem.Cvs + 1, Math.Max(UsualStates, problem.Cvs + 1));

    /// <summary>Counts alone would give the biased run's populations back, so with weights those are fixed to the reweighted ones.</summary>
    private static MarkovModel ModelOf(int[] stateOf, PairList pairs, bool isWeighted)
    {
        double[][] counts = MarkovModel.Count(stateOf, pairs);
        return new MarkovModel(counts, isWeighted ? Array.ConvertAll(counts, row => row.Sum()) : null);
    }

    private static Fit On(FrameMatrix coordinates, Problem problem, int states)
    {
        int[] stateOf = problem.Cluster(coordinates, states);
        MarkovModel model = ModelOf(stateOf, problem.Pairs, isWeighted: problem.Data.Weights is not null);
        int cvs = problem.CvsUpTo(
            model.Modes.Length,
            $"at --lag {problem.Dataset.DurationOf(problem.Lag)}, the Markov model of {problem.Data.Source.First.Path} has only "
                + $"{Wording.Count(model.States.Length, "state")} that the runs both enter and leave. Leave msm out of --methods."
        );
        int[] places = Places(model, stateOf);
        var fit = new Fit([], Fit.WithFixedSigns(AffineLayer.Identity(cvs), ValuesOf(model, cvs, places), problem).Values)
        {
            Eigenvalues = model.Eigenvalues[..cvs],
        };
        return problem.LeftOut.Length > 0
            ? fit
            : fit with
            {
                DescribedPairs = problem.Pairs.Where(pair => places[pair.First] >= 0 && places[pair.Second] >= 0),
                States = LongLivedStates(model, Math.Min(cvs, MostLongLivedStates - 1), places, problem.Lag.Time),
            };
    }

    private static MarkovStates LongLivedStates(MarkovModel model, int modes, int[] places, double lag)
    {
        int[] sets = LongLivedSets(model, modes);
        int[] all = [.. Enumerable.Range(0, sets.Max() + 1)];
        double Share(int set, Func<int, double> of) =>
            Enumerable.Range(0, sets.Length).Where(state => sets[state] == set).Sum(state => model.Stationary[state] * of(state));
        double[][] passages = Array.ConvertAll(all, target => model.MeanFirstPassage(Array.ConvertAll(sets, set => set == target)));
        return new MarkovStates
        {
            Microstates = model.States.Length,
            ShareKept = places.Count(place => place >= 0) / (double)places.Length,
            Populations = Array.ConvertAll(all, set => Share(set, _ => 1)),
            MeanFirstPassageTimes = Array.ConvertAll(all, from =>
                Array.ConvertAll(passages, times => lag * Share(from, state => times[state]) / Share(from, _ => 1))
            ),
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
    private static FrameMatrix ValuesOf(MarkovModel model, int modes, int[] places) =>
        FrameMatrix
            .Of([
                new double[Math.Max(1, modes)],
                .. model.States.Select((_, state) => model.Modes.Take(modes).Select(mode => mode[state]).DefaultIfEmpty().ToArray()),
            ])
            .Pick(Array.ConvertAll(places, place => place + 1));
}
