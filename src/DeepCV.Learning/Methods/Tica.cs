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
        int cvs = LinearCvs(problem);
        return Methods.Fit.Of(problem, problem.Tica.Slowest(cvs).Modes) with { Scores = problem.Moments.Score(cvs) };
    }

    /// <summary>Slow feature analysis minimises the mean squared step from frame to frame, which is TICA at a lag of one frame.</summary>
    public static Fit Sfa(Problem problem) => problem.Lag.Rows == 1 ? Fit(problem) : Fit(problem.At(problem.Dataset.LagOf(1))) with { Scores = null };

    /// <summary>The number of CVs for a linear method, once it is clear that the features' moments fit in memory and have that rank.</summary>
    public static int LinearCvs(Problem problem)
    {
        RequireMemory(problem.Data.Width);
        return problem.CvsUpTo(problem.Tica.Rank, $"the {Wording.Count(problem.Data.Width, "feature")} of {problem.Data.Source.First.Path} span " +
            $"{Wording.Count(problem.Tica.Rank, "dimension")}, and a linear method gives no more CVs than that.");
    }

    public static void RequireMemory(int features) =>
        Limits.RequireMemory(8.0 * MatricesHeld * features * features, $"The covariances of {Wording.Count(features, "feature")}", "Use fewer features; the number of frames does not matter.");

    /// <summary>The baseline for another method, or null where it would cost more than that method.</summary>
    public static TicaBaseline? BaselineIfCheap(Problem problem, bool isNeeded)
    {
        if (!isNeeded && problem.Data.Width > Problem.MostBaselineFeatures)
        {
            problem.Log.Note($"With over {Problem.MostBaselineFeatures:N0} features, TICA is not run for comparison. Use --method tica for it.");
            return null;
        }

        RequireMemory(problem.Data.Width);
        LinearVac slowest = problem.Tica.Slowest(problem.Cvs);
        return new TicaBaseline
        {
            Eigenvalues = slowest.Eigenvalues,
            Timescales = Array.ConvertAll(slowest.Eigenvalues, eigenvalue => TrainingRecord.Timescale(eigenvalue, problem.Lag.Time)),
            Vamp2 = problem.Moments.Score(problem.Cvs),
        };
    }
}
