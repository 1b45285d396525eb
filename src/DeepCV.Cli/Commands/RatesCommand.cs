using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Learning.Rates;
using DeepCV.Learning.Validation;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Cli.Commands;

internal static class RatesCommand
{
    private static readonly Setting<string> Files = Common.Files with
    {
        Description = "Tables such as PLUMED's COLVAR. Each is a run that starts in one state and ends on arrival in another.",
    };
    private static readonly Setting<IReadOnlyList<string>> Bias = Setting.List(
        "bias",
        "COLUMN,COLUMN",
        "The columns whose sum is the bias, such as metad.bias or opes.bias (default: the runs are unbiased).",
        text => text
    );
    private static readonly Setting<string> Arrived = Setting.Text(
        "arrived",
        "CONDITION",
        "When a run has arrived, such as '0.5 < phi < 1.5'. Runs that never do then count as unfinished (default: in its last row)."
    );
    private static readonly Setting<IReadOnlyList<double>> Barrier = Setting.List(
        "barrier",
        "X,X",
        "The BARRIER of OPES, which is added to its bias: one for all files, or one for each (default: read from the bias).",
        Setting.ParseNumber
    );

    public static Verb Verb { get; } =
        new(
            "rates",
            "Get the mean time of a rare event from runs of infrequent metadynamics, OPES flooding or no bias.",
            "rates examples/alanine/escapes.dat --bias opes.bias --temperature 300 --arrived 'progress>0.75' --out runs/rates",
            [Files],
            [Common.OutFolder, Bias, .. EnergySettings.All, Arrived, Barrier, InputSettings.Dt, Common.Seed, Common.Threads, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        IReadOnlyList<string> paths = arguments.RequireAll(Files);
        var options = new RateOptions
        {
            Bias = arguments.All(Bias) is [var columns] ? columns : [],
            KT = EnergySettings.OwnKT(arguments)
                ?? (arguments.Has(Bias) ? throw new InputException("--bias needs --temperature or --kt.") : 1),
            Arrived = arguments.Find(Arrived),
            Barrier = arguments.All(Barrier) is [var barriers] ? barriers : [],
            TimeStepPs = arguments.Find(InputSettings.Dt)?.Value,
            Seed = arguments.Get(Common.Seed, 0),
            Threads = arguments.Get(Common.Threads, Environment.ProcessorCount),
        };
        var folder = new ResultFolder(call, SummaryJson.Name, Page.Name);

        var files = new EscapeFiles(paths, options, call.Log, call.Cancellation);
        EnergySettings.CheckUnitOfBias(call, options.Bias, options.Bias is not [] && files.Files[0].Format == ColvarsHeader.Format);
        string unit = Units.TimeUnit(files.HasClock);
        var estimate = new RateEstimate(files.Sets, unit, isOwnFlooding: false, options.Seed, options.Threads);
        Verdict verdict = estimate.Judge().With(files.Checks());
        verdict.Remarks.ToList().ForEach(call.Log.Note);
        verdict.TellAll(call.Log);

        var report = new RateReport(estimate, verdict, unit);
        folder.Write([(SummaryJson.Name, report.ToJson(call.Log.Warnings)), (Page.Name, report.ToHtml(call.Log.Warnings)), folder.Config]);
        TextTable.Print(call.Out, report.SetRows());
        call.Out.WriteLine(Wording.OneLine(report.Finding()));
        return ExitCode.Success;
    }
}
