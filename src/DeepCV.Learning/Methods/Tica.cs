namespace DeepCV.Learning.Methods;

/// <summary>Time-lagged independent component analysis: linear VAC on the features themselves.</summary>
internal static class Tica
{
    /// <summary>The moments and the eigensolver's work; and for features that are not too many, the moments of each fold.</summary>
    private const int MatricesHeld = 16,
        MatricesOfFolds = 12;

    public static Fit Fit(Problem problem)
    {
        int cvs = LinearCvs(problem);
        return Methods.Fit.Of(problem, problem.Tica.Slowest(cvs).Modes);
    }

    /// <summary>Slow feature analysis minimises the mean squared step from frame to frame, which is TICA at a lag of one frame.</summary>
    public static Fit Sfa(Problem problem) => Fit(problem.Lag.Rows == 1 ? problem : problem.At(problem.Dataset.LagOf(1)));

    /// <summary>The number of CVs for a linear method, once it is clear that the features' moments fit in memory and have that rank.</summary>
    public static int LinearCvs(Problem problem)
    {
        RequireMemory(problem.Data.Width);
        return problem.CvsUpTo(
            problem.Tica.Rank,
            $"the {Wording.Count(problem.Data.Width, "feature")} of {problem.Data.Source.First.Path} span "
                + $"{Wording.Count(problem.Tica.Rank, "dimension")}, and a linear method gives no more CVs than that."
        );
    }

    public static void RequireMemory(int features) =>
        Limits.RequireMemory(
            8.0 * (MatricesHeld + (features > Problem.MostBaselineFeatures ? 0 : MatricesOfFolds)) * features * features,
            $"The covariances of {Wording.Count(features, "feature")}",
            "Use fewer features; the number of frames does not matter."
        );
}
