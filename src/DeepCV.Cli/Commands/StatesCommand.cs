using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.Learning;

namespace DeepCV.Cli.Commands;

internal static class StatesCommand
{
    private const string Assignments = "assignments.npy";

    private static readonly Setting<int> States = Setting.Integer("states", "How many states to find (default: chosen from the data).");
    private static readonly Setting<string> State = FitSettings.State with
    {
        Description = "A state of your own, such as 'bound: 0.2 < d < 0.5 and cv1 > 0'. Repeat the flag for more.",
    };

    public static Verb Verb { get; } =
        new(
            "states",
            "Find the long-lived states, with their free energies and the times to pass between them.",
            "states examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --model models/alanine.json --temperature 450 "
                + "--out runs/states",
            [Common.Files],
            [
                Common.OutFolder,
                FitSettings.Lag,
                States,
                State,
                .. InputSettings.Loading,
                .. BiasSettings.All,
                BiasSettings.Reweight,
                Common.Seed,
                Common.Force,
            ],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        StateOptions options = ReadOptions(arguments);
        options.Validate();
        var folder = new ResultFolder(
            call,
            [StateFiles.Table, StateFiles.Rates, Assignments, SummaryJson.Name, Page.Name, .. StateFiles.AllStructures]
        );

        FeatureData data = InputSettings.Load(call);
        EnergyScale scale = EnergySettings.ScaleOfResults(call, data);
        StateAnalysis analysis = StateAnalysis.Of(data, options with { KT = scale.KT }, call.Log, call.Cancellation);
        if (analysis.Lag is { } lag)
        {
            arguments.Record(FitSettings.Lag, lag);
        }

        var report = new StateReport(analysis, scale);
        Write(
            folder,
            analysis,
            report,
            SummaryJson.Format(StateFiles.Summary(analysis, scale, analysis.Verdict, report.Finding(), call.Log.Warnings)),
            call.Log.Warnings
        );
        TextTable.Print(call.Out, report.StateRows());
        if (StateReport.WhyNoRates(analysis.Blocks.Data) is { } why)
        {
            call.Out.WriteLine(why);
        }
        else if (analysis.Passages.Count > 0)
        {
            TextTable.Print(call.Out, PassageTables.List(analysis));
            if (!PassageTables.ListsAll(analysis))
            {
                call.Out.WriteLine($"{StateFiles.Rates} and the report also have the passages among the other states.");
            }
        }

        call.Out.WriteLine(Wording.OneLine(report.Finding()));
        return ExitCode.Success;
    }

    private static StateOptions ReadOptions(Arguments arguments)
    {
        var options = new StateOptions { KT = EnergySettings.OwnKT(arguments) ?? 1 };
        return options with
        {
            Lag = arguments.Find(FitSettings.Lag),
            States = arguments.Find(States),
            Conditions = arguments.All(State),
            Reweight = BiasSettings.ReadReweight(arguments, options.Reweight),
            Seed = arguments.Get(Common.Seed, options.Seed),
            Threads = arguments.Get(Common.Threads, options.Threads),
        };
    }

    private static void Write(
        ResultFolder folder,
        StateAnalysis analysis,
        StateReport report,
        string summary,
        IReadOnlyList<string> warnings
    )
    {
        (string, string)[] structures = StateFiles.Structures(analysis);
        List<(string, string)> files =
        [
            (StateFiles.Table, StateFiles.StatesCsv(analysis)),
            (StateFiles.Rates, StateFiles.RatesCsv(analysis, analysis.Passages)),
            (SummaryJson.Name, summary),
            (Page.Name, report.ToHtml(warnings)),
            folder.Config,
            .. structures,
        ];
        folder.Write(files, output => StateFiles.WriteAssignments(analysis, output.Create(folder.PathOf(Assignments))));
        folder.Delete(StateFiles.AllStructures.Skip(structures.Length));
    }
}
