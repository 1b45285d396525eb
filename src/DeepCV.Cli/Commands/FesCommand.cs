using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.Learning;

namespace DeepCV.Cli.Commands;

internal static class FesCommand
{
    private const string Table = "fes.csv";

    private static readonly Setting<IReadOnlyList<int>> Bins = Setting.List(
        "bins",
        "N,N",
        "Along each axis (default: by the amount of data).",
        Setting.ParseInteger
    );
    private static readonly Setting<IReadOnlyList<string>> Ranges = Setting.List(
        "range",
        "MIN:MAX,MIN:MAX",
        "The ends of each axis (default: the data's, or one period).",
        text => text
    );
    private static readonly Setting<int> Blocks = Setting.Integer(
        "blocks",
        "The blocks of time that the errors come from (default: by the correlation time)."
    );
    private static readonly Setting<int> Cvs = Setting.Integer(
        "cvs",
        "With --model: 1 for its first CV, or 2 (the default) for its first two."
    );

    private static readonly Setting<Duration> Lag = FitSettings.Lag with
    {
        Description = "The lag of --reweight koopman (default: chosen from the data).",
    };

    public static Verb Verb { get; } =
        new(
            "fes",
            "Compute the free energy along one or two features, columns or CVs.",
            "fes examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --features torsions:phi,psi --temperature 450 --out runs/fes",
            [Common.Files],
            [
                Common.OutFolder,
                .. InputSettings.Loading,
                Cvs,
                .. BiasSettings.All,
                BiasSettings.Reweight,
                Lag,
                Bins,
                Ranges,
                Blocks,
                Common.Force,
            ],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        var options = new FreeEnergyOptions { KT = EnergySettings.OwnKT(arguments) ?? 1 };
        options = options with
        {
            Bins = arguments.All(Bins) is [var bins] ? bins : [],
            Ranges = arguments.All(Ranges) is [var ranges] ? [.. ranges.Select(ParseRange)] : [],
            Blocks = arguments.Find(Blocks) ?? options.Blocks,
            Cvs = arguments.Find(Cvs) ?? options.Cvs,
            Reweight = BiasSettings.ReadReweight(arguments, options.Reweight),
            Lag = arguments.Find(Lag),
        };
        var folder = new ResultFolder(call, Table, SummaryJson.Name, Page.Name);

        FeatureData data = InputSettings.Load(call);
        EnergyScale scale = EnergySettings.ScaleOfResults(call, data);
        var report = new FreeEnergyReport(FreeEnergy.Of(data, options with { KT = scale.KT }, call.Log, call.Cancellation), scale);
        folder.Write([
            (Table, report.ToCsv()),
            (SummaryJson.Name, report.ToJson(call.Log.Warnings)),
            (Page.Name, report.ToHtml(call.Log.Warnings)),
            folder.Config,
        ]);
        call.Out.WriteLine(Wording.OneLine(report.Finding()));
        return ExitCode.Success;
    }

    private static (double Min, double Max) ParseRange(string range) =>
        range.Split(':') is [var min, var max]
            ? (Setting.ParseNumber(min), Setting.ParseNumber(max))
            : throw new InputException($"--range: {Wording.Quote(range)} is not MIN:MAX.");
}
