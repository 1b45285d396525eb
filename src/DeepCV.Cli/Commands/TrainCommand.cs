using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Learning;
using DeepCV.Learning.Methods;
using DeepCV.Models;

namespace DeepCV.Cli.Commands;

internal static class TrainCommand
{
    private static readonly Setting<string> MethodName =
        Setting.Name("method", "NAME", $"hde (the default; also srv or deep-tica), {string.Join(", ", Method.All.Skip(1).Select(method => method.Name))}.");

    public static Verb Verb { get; } = new(
        "train",
        "Learn CVs: slow modes with their timescales, principal components, or what tells known states apart.",
        "train examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --out runs/alanine",
        [Common.Files],
        [Common.OutFolder, MethodName, FitSettings.Lag, .. Common.Loading, .. BiasSettings.All, .. FitSettings.All, FitSettings.Labels, Common.LabelColumn, FitSettings.Cost, Common.Force],
        Run);

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        var options = new TrainingOptions { Method = arguments.Get(MethodName, "hde"), Lag = arguments.Find(FitSettings.Lag) };
        options.Validate();
        options = FitSettings.Read(call, Method.Named(options.Method).Traits, options);
        options.Validate();
        var folder = new ResultFolder(call, ModelFile.Name, TrainingSummary.Name, Page.Name);

        TrainingResult result = Trainer.Train(Common.Load(call), options, call.Log, call.Cancellation);
        arguments.Record(FitSettings.Cvs, result.Model.CvCount);
        if (result.Problem.Lag.Rows > 0)
        {
            arguments.Record(FitSettings.Lag, result.Problem.Dataset.DurationOf(result.Problem.Lag));
        }

        // The model is safe on disk before the report reads the trajectories again.
        folder.Write([(ModelFile.Name, ModelFile.ToJson(result.Model)), (TrainingSummary.Name, TrainingSummary.ToJson(result, call.Log.Warnings)), folder.Config]);
        folder.Write([(Page.Name, TrainingReport.ToHtml(result, call.Log.Warnings))]);
        TimescaleTable.Print(call.Out, TimescaleTable.Rows(result));
        call.Out.WriteLine(TimescaleTable.Scores(result));
        return result.Model.Training.Interrupted ? ExitCode.Interrupted : ExitCode.Success;
    }
}
