using DeepCV.Features;
using DeepCV.Learning.Comparing;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Training;

namespace DeepCV.Learning;

/// <summary>Answers which method to trust, at which lag, and how far.</summary>
public static class Comparison
{
    /// <summary>Each fit keeps its CVs in so many rows, which is plenty for correlations and plots.</summary>
    private const int MostSampledRows = 200_000;

    /// <summary>Fits every method at every lag.</summary>
    /// <param name="data">The features of every frame.</param>
    /// <param name="options">The methods, the lags and their settings.</param>
    /// <param name="log">Receives notes, progress, and as warnings the verdicts on the result.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="InputException">The settings do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static ComparisonResult Run(
        FeatureData data,
        ComparisonOptions options,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        options.Validate();
        TrainingOptions training = options.Training;
        bool needsLibtorch = options.Methods.Any(method => ComparedMethods.BasisOf(ComparedMethods.UsualName(method)).NeedsLibtorch);
        using TorchThreads threads = TorchRuntime.Enter(training.Threads, training.Device, needsLibtorch);
        RunContext context = training.ContextFor(data, log, cancellation);
        data = Screening.Of(data.AtCommonStep(context.Log, cancellation), context.Log, cancellation);
        Dataset dataset = training.DatasetOf(data, context.Log, cancellation);

        var pilot = new Pilot(dataset, context);
        Lag[] given = [.. options.Lags.Select(dataset.Time.LagOf).Distinct().OrderBy(lag => lag.Rows)];
        Lag[] lags = given.Length > 0 ? given : pilot.ChooseLags();
        CvCount cvs = CvCount.Of(training.Cvs, () => pilot.ChooseCvs(lags[0]));
        string[] methods = [.. options.Methods.Select(ComparedMethods.UsualName).Distinct()];
        int[] sample = FrameStream.Evenly(data.FrameCount, MostSampledRows);

        // The longest lag goes first, because it is the one that the data may be too short for.
        List<ComparedFit> fits = [];
        foreach (Lag lag in lags.Reverse())
        {
            var set = new TrainingSet(dataset, lag);
            set.WarnOfShortRuns(context.Log);

            // A linear method gives what rank it has, rather than end the whole comparison.
            var input = new FitInput(set, cvs.OrFewer(), context) { Options = training.OfMethods };
            input.Linear.Prepare(context);
            var atLag = new FitsAtLag(input, options, sample);
            foreach (string method in methods)
            {
                fits.Add(atLag.Fit(method, shareDone: (double)fits.Count / (lags.Length * methods.Length)));
            }
        }

        fits = [.. fits.OrderBy(fit => fit.LagInUse.Rows)];
        ComparisonVerdict verdict = ComparisonVerdict.Of(fits, dataset);
        verdict.Tell(context.Log);
        return new ComparisonResult(dataset, fits, verdict, sample);
    }
}
