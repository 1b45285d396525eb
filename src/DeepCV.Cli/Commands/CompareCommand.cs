using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Comparing;
using DeepCV.Learning.Methods;

namespace DeepCV.Cli.Commands;

internal static class CompareCommand
{
    private static readonly Setting<IReadOnlyList<string>> Methods = Setting.List(
        "methods",
        "NAME,NAME",
        "Any methods of train, and the Markov models msm and hde-msm (default tica,msm,hde).",
        text => text.ToLowerInvariant()
    );

    private static readonly Setting<IReadOnlyList<Duration>> Lags = Setting.List(
        "lags",
        "TIME,TIME",
        "The lags (default: four, chosen from the data).",
        Duration.Parse
    );
    private static readonly Setting<Duration> Lag = FitSettings.Lag with
    {
        Description = "One lag, so that a config of train serves here too. --lags wins.",
    };
    private static readonly Setting<int> Seeds = Setting.Integer(
        "seeds",
        "Train each network this many times, and report their agreement (default 1)."
    );
    private static readonly Setting<int> States = Setting.Integer("states", "The k-means states of a Markov model (default: up to 200).");

    public static Verb Verb =>
        new(
            "compare",
            "Fit several methods at several lags, and say which to trust.",
            "compare examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --methods tica,msm,hde --lags 2ps,10ps --out runs/compare",
            [Common.Files],
            [
                Common.OutFolder,
                Methods,
                Lags,
                Lag,
                Seeds,
                States,
                .. InputSettings.Loading,
                .. BiasSettings.All,
                .. FitSettings.For(ComparedMethods.Trained),
                Common.Force,
            ],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        var options = new ComparisonOptions();
        options = options with
        {
            Methods = arguments.Get(Methods, options.Methods),
            Lags = arguments.All(Lags) is [var lags] ? lags : arguments.All(Lag),
            Seeds = arguments.Get(Seeds, options.Seeds),
            States = arguments.Find(States),
        };
        options.Validate();
        Method[] methods = [.. options.Methods.Select(ComparedMethods.BasisOf)];
        options = options with { Training = FitSettings.Read(call, methods, options.Training) };
        options.Validate();
        var folder = new ResultFolder(call, [.. ComparisonCsv.Files.Select(file => file.Name), SummaryJson.Name, Page.Name]);

        ComparisonResult result = Comparison.Run(InputSettings.Load(call), options, call.Log, call.Cancellation);
        arguments.Record(Lags, [.. result.Fits.Select(fit => result.Dataset.Time.DurationOf(fit.LagInUse)).Distinct()]);
        arguments.Record(FitSettings.Cvs, result.Fits.Max(fit => fit.Modes.Count));
        folder.Write([
            .. ComparisonCsv.Files.Select(file => (file.Name, file.Text(result))),
            (SummaryJson.Name, ComparisonSummary.ToJson(result, call.Log.Warnings)),
            (Page.Name, ResultFolder.Report(call, () => ComparisonReport.ToHtml(result, call.Log.Warnings))),
            folder.Config,
        ]);
        Print(call.Out, result);
        return ExitCode.Success;
    }

    private static void Print(TextWriter output, ComparisonResult result)
    {
        TextTable.Print(output, ComparisonTables.Overview(result));
        if (result.Fits.Any(fit => fit.Repeats.Count > 0))
        {
            output.WriteLine();
            TextTable.Print(output, ComparisonTables.Seeds(result));
        }

        output.WriteLine(TimescaleTable.HeldOutMeans);
        output.WriteLine(result.Verdict);
    }
}
