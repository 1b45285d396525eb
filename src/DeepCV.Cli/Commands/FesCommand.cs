using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class FesCommand
{
    private const string Table = "fes.csv";

    /// <summary>Room temperature, at which most simulations run.</summary>
    private const double UsualKelvin = 300;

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
    private static readonly Setting<int> Blocks = Setting.Integer("blocks", "The blocks of time that the errors come from (default 10).");
    private static readonly Setting<int> Cvs = Setting.Integer(
        "cvs",
        "With --model: 1 for its first CV, or 2 (the default) for its first two."
    );

    public static Verb Verb { get; } =
        new(
            "fes",
            "Compute the free energy along one or two features, columns or CVs.",
            "fes examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --features torsions:phi,psi --temperature 450 --out runs/fes",
            [Common.Files],
            [Common.OutFolder, .. InputSettings.Loading, Cvs, .. BiasSettings.All, Bins, Ranges, Blocks, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        double? givenKT = BiasSettings.ReadKT(arguments);
        var options = new FreeEnergyOptions { KT = givenKT ?? Bias.KTAt(UsualKelvin) };
        options = options with
        {
            Bins = arguments.All(Bins) is [var bins] ? bins : [],
            Ranges = arguments.All(Ranges) is [var ranges] ? [.. ranges.Select(ParseRange)] : [],
            Blocks = arguments.Get(Blocks, options.Blocks),
            Cvs = arguments.Find(Cvs) ?? options.Cvs,
        };
        var folder = new ResultFolder(call, Table, Page.Name);

        FeatureData data = InputSettings.Load(call);
        FreeEnergy surface = FreeEnergy.Of(data, options, call.Log, call.Cancellation);
        if (givenKT is null)
        {
            call.Log.Warn(
                $"No --temperature was given, so the free energy is for {UsualKelvin} K. At another it is larger or smaller in proportion."
            );
        }

        folder.Write([
            (Table, FreeEnergyReport.ToCsv(surface)),
            (Page.Name, FreeEnergyReport.ToHtml(surface, data, options, call.Log.Warnings)),
            folder.Config,
        ]);
        call.Out.WriteLine(Wording.OneLine(FreeEnergyReport.Finding(surface)));
        return ExitCode.Success;
    }

    private static (double Min, double Max) ParseRange(string range) =>
        range.Split(':') is [var min, var max]
            ? (Setting.ParseNumber(min), Setting.ParseNumber(max))
            : throw new InputException($"--range: {Wording.Quote(range)} is not MIN:MAX.");
}
