using System.Text.Json.Nodes;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Learning.Diagnostics;

namespace DeepCV.Cli.Reports;

/// <summary>The tables of compare: rounded for people, and in full for scripts.</summary>
internal static class ComparisonTables
{
    public static IEnumerable<string[]> Overview(ComparisonResult result) =>
        [
            [
                "method",
                $"lag ({result.TimeUnit})",
                "trust",
                "held-out VAMP-2",
                "mode",
                $"held-out timescale ({result.TimeUnit})",
                "95% interval",
                "fitted",
                "transitions",
                "CK test",
            ],
            .. result.Fits.SelectMany(fit =>
                fit.Modes.Select(
                    (mode, i) =>
                        new[]
                        {
                            fit.Method,
                            Wording.Number(fit.Lag, 7),
                            Verdict.Name(fit.Trust),
                            TimescaleTable.Score(fit.Vamp2.Validation),
                            $"{i + 1}",
                            TimescaleTable.Time(mode.HeldOut?.Timescale),
                            TimescaleTable.Interval(mode.HeldOut),
                            TimescaleTable.Time(mode.Timescale),
                            $"{mode.Transitions}",
                            TimescaleTable.Outcome(mode.PassesChapmanKolmogorov),
                        }
                )
            ),
        ];

    public static IEnumerable<string[]> Seeds(ComparisonResult result) =>
        [
            ["method", $"lag ({result.TimeUnit})", "mode", $"held-out timescales ({result.TimeUnit})", "least correlation"],
            .. from fit in result.Fits
            where fit.Repeats.Count > 0
            from mode in Enumerable.Range(0, fit.Repeats.Append(fit).Min(seed => seed.Modes.Count))
            let times = fit.Repeats.Append(fit).Select(seed => seed.Modes[mode].HeldOut?.Timescale)
            select new[]
            {
                fit.Method,
                Wording.Number(fit.Lag, 7),
                $"{mode + 1}",
                $"{TimescaleTable.Time(times.Min())} to {TimescaleTable.Time(times.Max())}",
                TimescaleTable.Score(fit.Repeats.Min(repeat => repeat.Correlations(fit)[mode])),
            },
        ];

    /// <summary>Each file's name, and how to make its text.</summary>
    public static IReadOnlyList<(string Name, Func<ComparisonResult, string> Text)> CsvFiles { get; } =
    [
        ("held_out.csv", result =>
            Csv.Of(
                "method,lag,mode,timescale,low,high,trust",
                from fit in result.Fits
                from mode in fit.Modes.Select(mode => mode.HeldOut).Index()
                select new object?[]
                {
                    fit.Method,
                    fit.Lag,
                    mode.Index + 1,
                    mode.Item?.Timescale,
                    mode.Item?.Low,
                    mode.Item?.High,
                    Verdict.Name(fit.Trust),
                }
            )
        ),
        ("timescales.csv", result =>
            Csv.Of(
                "method,lag,mode,timescale,low,high",
                result.Fits.SelectMany(fit =>
                    fit.Modes.Select((mode, i) => new object?[] { fit.Method, fit.Lag, i + 1, mode.Timescale, mode.Low, mode.High })
                )
            )
        ),
        ("scores.csv", result =>
            Csv.Of(
                "method,lag,vamp2_train,vamp2_validation,chapman_kolmogorov",
                result.Fits.Select(fit =>
                    new object?[] { fit.Method, fit.Lag, fit.Vamp2.Train, fit.Vamp2.Validation, TimescaleTable.Outcome(PassesAll(fit)) }
                )
            )
        ),
        ("correlations.csv", result =>
            Csv.Of(
                "method,other,lag,mode,correlation",
                from fit in result.Fits
                from other in result.Fits.SkipWhile(earlier => earlier != fit).Skip(1).Where(other => other.Lag == fit.Lag)
                from mode in fit.Correlations(other).Index()
                select new object?[] { fit.Method, other.Method, fit.Lag, mode.Index + 1, mode.Item }
            )
        ),
    ];

    public static string Summary(ComparisonResult result, IReadOnlyList<string> warnings) =>
        TrainingSummary.Format(
            new JsonObject
            {
                ["frames"] = result.Dataset.Data.FrameCount,
                ["features"] = result.Dataset.Data.Features.Count,
                ["time_unit"] = result.TimeUnit,
                ["best"] =
                    result.Best.Trust == Trust.Unusable
                        ? null
                        : new JsonObject { ["method"] = result.Best.Method, ["lag"] = result.Best.Lag },
                ["verdict"] = result.Verdict,
                ["warnings"] = TrainingSummary.List(warnings),
                ["fits"] = new JsonArray([.. result.Fits.Select(Describe)]),
            }
        );

    /// <summary>A mode below the lag has nothing left to test.</summary>
    private static bool? PassesAll(ComparedFit fit) =>
        fit.Modes.Where(mode => mode.Timescale >= fit.Lag).Min(mode => mode.PassesChapmanKolmogorov);

    private static JsonObject Describe(ComparedFit fit)
    {
        var entry = new JsonObject { ["method"] = fit.Method, ["lag"] = fit.Lag };
        TrainingSummary.AddModes(entry, fit.Modes, fit.Vamp2, fit.Verdict);
        if (fit.Network is { } network)
        {
            entry["training"] = TrainingSummary.Describe(network);
        }

        if (fit.States is { } states)
        {
            entry["msm"] = new JsonObject
            {
                ["microstates"] = states.Microstates,
                ["share_kept"] = states.ShareKept,
                ["populations"] = TrainingSummary.List(states.Populations),
                ["mean_first_passage_times"] = new JsonArray([.. states.MeanFirstPassageTimes.Select(TrainingSummary.List)]),
            };
        }

        if (fit.Repeats.Count > 0)
        {
            entry["seeds"] = new JsonArray([
                .. fit.Repeats.Select(repeat => new JsonObject
                {
                    ["held_out_timescales"] = TrainingSummary.List(repeat.Modes.Select(mode => mode.HeldOut?.Timescale)),
                    ["timescales"] = TrainingSummary.List(repeat.Modes.Select(mode => mode.Timescale)),
                    ["correlations"] = TrainingSummary.List(repeat.Correlations(fit)),
                }),
            ]);
        }

        return entry;
    }
}
