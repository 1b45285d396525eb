using DeepCV.Models;

namespace DeepCV.Learning;

/// <summary>Warns where the data cannot support the numbers that a training gives.</summary>
internal static class Verdicts
{
    public static void Warn(TrainingResult result, Problem problem)
    {
        TrainingRecord record = result.Model.Training;
        double length = record.Lag * record.Frames * problem.Data.Source.Options.Stride / record.LagFrames;
        foreach ((int index, double? timescale) in record.Timescales.Index())
        {
            double eigenvalue = record.Eigenvalues[index];
            string? doubt = timescale switch
            {
                null when eigenvalue > 0 => "never relaxes in this data, so it has no timescale. It may only tell the runs apart.",
                null => $"has the eigenvalue {Wording.Number(eigenvalue, 3)}, so it has no timescale: it is noise or an oscillation. Ask for fewer CVs, or use a shorter lag.",
                { } time when time < record.Lag => $"has a timescale of {Wording.Number(time, 3)} {record.TimeUnit}, below the lag, so it is not resolved.",
                { } time when time > length / 10 => $"has a timescale of {Wording.Number(time, 3)} {record.TimeUnit}, over a tenth of the data's length, so it has not converged.",
                _ => null,
            };
            if (doubt is not null)
            {
                problem.Log.Warn($"cv{index + 1} {doubt}");
            }
        }

        if (result.Vamp2 is { Train: var train, Validation: { } validation } && validation - 1 < 0.75 * (train - 1))
        {
            problem.Log.Warn($"The held-out VAMP-2 score, {validation:F3}, is far below the training score, {train:F3}: the CVs are overfitted, or a state " +
                "is missing from the held-out blocks. The timescales may be too long.");
        }
    }
}
