using DeepCV.Features;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning;

/// <summary>Answers which method to trust, at which lag, and how far.</summary>
public static class Comparison
{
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
        using TorchThreads threads = TorchRuntime.Enter(options.Training.Threads, options.Training.Device);
        var dataset = new Dataset(data, options.Training with { Checkpoint = null }, log ?? new RunLog(), cancellation);
        Lag[] lags =
            options.Lags.Count > 0
                ? [.. options.Lags.Select(dataset.LagOf).Distinct().OrderBy(lag => lag.Rows)]
                : dataset.Pilot.ChooseLags();
        string[] methods =
        [
            .. options.Methods.Select(name => name.EndsWith("msm", StringComparison.Ordinal) ? name : Method.Named(name).Name).Distinct(),
        ];
        int cvs = options.Training.Cvs ?? dataset.Pilot.ChooseCvs(lags[0]);
        int[] sample = FrameStream.Evenly(data.FrameCount, MostSampledRows);

        // The longest lag goes first, because it is the one that the data may be too short for.
        List<ComparedFit> fits = [];
        foreach (Lag lag in lags.Reverse())
        {
            var problem = new Problem(dataset, lag, cvs);
            problem.WarnOfShortRuns();
            var round = new Round(problem, options, sample);
            fits.InsertRange(
                0,
                methods.Select((method, i) => round.Fit(method, (double)(fits.Count + i) / (lags.Length * methods.Length))).ToList()
            );
        }

        (ComparedFit best, string verdict, List<string> warnings) = ComparisonVerdicts.Judge(dataset, fits);
        best.Verdict.Remarks.ToList().ForEach(remark => dataset.Log.Note($"{best.Method}: {remark}"));
        warnings.ForEach(dataset.Log.Warn);
        return new ComparisonResult(dataset, fits, best, sample) { Verdict = verdict };
    }

    /// <summary>The fits at one lag, which share their pairs, their TICA, and the network under a Markov model.</summary>
    private sealed class Round(Problem problem, ComparisonOptions options, int[] sample)
    {
        private readonly Dictionary<int, Estimate> _hdeOfSeed = [];

        public ComparedFit Fit(string method, double done) =>
            Fit(method, done, 0, first =>
                first.Fit.Network is null && method != "hde-msm"
                    ? []
                    : [.. Enumerable.Range(1, options.Seeds - 1).Select(repeat => Fit(method, done, repeat, _ => []))]
            );

        private ComparedFit Fit(string method, double done, int repeat, Func<Estimate, List<ComparedFit>> repeatsOf)
        {
            var log = new FitLog(
                problem.Log,
                done,
                $"{method} at {problem.Dataset.DurationOf(problem.Lag)}{(repeat > 0 ? $", seed {repeat + 1}" : "")}"
            );
            log.Progress("", 0, "fitting");

            // A linear method gives what rank it has, rather than end the whole comparison.
            Problem own = problem with { Log = log, Random = Seeds.Generator(problem.Options.Seed + repeat), AcceptsFewerCvs = true };
            Estimate Train(string name) => Estimate.Of(Method.Named(name), own);
            Estimate Hde() => _hdeOfSeed.GetValueOrDefault(repeat) ?? (_hdeOfSeed[repeat] = Train("hde"));
            Estimate estimate = method switch
            {
                "msm" => Msm.OnTica(own, options.States),
                "hde" => Hde(),
                "hde-msm" => Msm.OnCvs(Hde(), own with { Random = Seeds.Generator(problem.Options.Seed + repeat) }, options.States),
                _ => Train(method),
            };
            problem.Cancellation.ThrowIfCancellationRequested();
            return new ComparedFit(
                method,
                problem.Lag,
                estimate,
                estimate.Fit.Outputs.Pick(sample),
                problem.Data.Weights is { } weights ? Array.ConvertAll(sample, row => weights[row]) : null
            )
            {
                FitWarnings = log.Warnings,
                Verdict = Verdict.On(estimate, own),
                Repeats = repeatsOf(estimate),
            };
        }
    }

    /// <summary>Keeps one fit's warnings, and shows its progress as a part of the whole.</summary>
    private sealed class FitLog(RunLog outer, double done, string name) : RunLog
    {
        public override void Progress(string stage, double fraction, string detail) =>
            outer.Progress("Comparing", done, $"{name}: {detail}");
    }
}
