using DeepCV.Learning.Linear;
using DeepCV.Models;

namespace DeepCV.Learning.Methods;

/// <summary>Time-lagged independent component analysis: linear VAC on the features themselves.</summary>
internal static class Tica
{
    /// <summary>The moments of both sides of the split, their sum, and the eigensolver's work.</summary>
    private const int MatricesHeld = 16;

    public static Fit Fit(Problem problem)
    {
        int features = problem.Data.Features.Count, cvs = problem.Options.Cvs;
        Limits.RequireMemory(8.0 * MatricesHeld * features * features, $"TICA on {Wording.Count(features, "feature")}", "Use fewer features; the number of frames does not matter.");
        if (problem.Tica.Rank < cvs)
        {
            throw new InputException($"--cvs {cvs} is more than the rank of the data: the {Wording.Count(features, "feature")} of " +
                $"{problem.Data.Source.First.Path} span {Wording.Count(problem.Tica.Rank, "dimension")}, and a linear method gives no more CVs than that.");
        }

        AffineLayer modes = problem.Tica.Slowest(cvs).Modes;
        return new Fit([modes], modes.Apply(problem.Data.Values, problem.Options.Threads)) { Scores = problem.TicaScores, Baseline = Baseline(problem) };
    }

    /// <summary>The baseline for a network, or null where it would cost more than the network.</summary>
    public static TicaBaseline? BaselineIfCheap(Problem problem)
    {
        if (problem.Data.Features.Count <= Problem.MostBaselineFeatures)
        {
            return Baseline(problem);
        }

        problem.Log.Note($"With over {Problem.MostBaselineFeatures:N0} features, TICA is not run for comparison. Use --method tica for it.");
        return null;
    }

    private static TicaBaseline Baseline(Problem problem)
    {
        LinearVac slowest = problem.Tica.Slowest(problem.Options.Cvs);
        return new TicaBaseline
        {
            Eigenvalues = slowest.Eigenvalues,
            Timescales = Array.ConvertAll(slowest.Eigenvalues, eigenvalue => TrainingRecord.Timescale(eigenvalue, problem.LagTime)),
            Vamp2 = problem.TicaScores,
        };
    }
}
