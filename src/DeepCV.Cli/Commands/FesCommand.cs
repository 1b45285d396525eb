using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.IO;
using DeepCV.Learning;
using DeepCV.Trajectories;

namespace DeepCV.Cli.Commands;

internal static class FesCommand
{
    private const string Table = "fes.csv";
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
            [Common.OutFolder, .. Common.Loading, Cvs, .. BiasSettings.All, Bins, Ranges, Blocks, Common.Force],
            Run
        );

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        double? given = BiasSettings.ReadKT(arguments);
        var options = new FreeEnergyOptions { KT = given ?? Bias.KTAt(UsualKelvin) };
        options = options with
        {
            Bins = arguments.All(Bins) is [var bins] ? bins : [],
            Ranges =
            [
                .. arguments
                    .All(Ranges)
                    .SelectMany(ranges => ranges)
                    .Select(range =>
                        range.Split(':') is [var min, var max]
                            ? (Setting.ParseNumber(min), Setting.ParseNumber(max))
                            : throw new InputException($"--range: {Wording.Quote(range)} is not MIN:MAX.")
                    ),
            ],
            Blocks = arguments.Get(Blocks, options.Blocks),
            Cvs = arguments.Find(Cvs) ?? options.Cvs,
        };
        var folder = new ResultFolder(call, Table, Page.Name);

        FeatureData data = Common.Load(call);
        FreeEnergy surface = FreeEnergy.Of(data, options, call.Log, call.Cancellation);
        if (given is null)
        {
            call.Log.Warn(
                $"No --temperature was given, so the free energy is for {UsualKelvin} K. At another it is larger or smaller in proportion."
            );
        }

        List<double[]> places = surface.Centres is [var x, var y]
            ? [.. from a in x from b in y select new[] { a, b }]
            : [.. surface.Centres[0].Select(a => new[] { a })];
        string table = Csv.Of(
            Csv.Row([.. surface.Names, "free_energy_kj_mol", "error_kj_mol"]),
            places.Select((place, cell) => place.Append(surface.Values[cell]).Append(surface.Errors[cell]).Cast<object>())
        );
        int lowest = surface.Values.Index().First(cell => cell.Item == 0).Index;
        string finding =
            $"The lowest free energy is at {string.Join(", ", surface.Names.Zip(places[lowest], (name, value) => $"{name} = {Wording.Number(value, 3)}"))}. "
            + $"{surface.Values.Count(double.IsFinite):N0} of {Wording.Count(places.Count, "bin")} were visited, up to {Wording.Number(surface.Values.Where(double.IsFinite).Max(), 3)} kJ/mol.";
        folder.Write([(Table, table), (Page.Name, Report(surface, data, options, finding, call.Log.Warnings)), folder.Config]);
        call.Out.WriteLine(Wording.OneLine(finding));
        return ExitCode.Success;
    }

    private static string Report(
        FreeEnergy surface,
        FeatureData data,
        FreeEnergyOptions options,
        string finding,
        IReadOnlyList<string> warnings
    )
    {
        const string Energy = "free energy (kJ/mol)";
        var page = new Page("DeepCV: free energy");
        page.Verdict(finding, warnings);
        page.Section(
            "Free energy",
            $"From the {(data.Weights is null ? "" : "reweighted ")}histogram at kT = {Wording.Number(options.KT)} kJ/mol. "
                + $"Errors are one standard error, from {options.Blocks} blocks of time. Bins that were never visited are blank."
        );
        string[] names = [.. surface.Names];
        page.Figures(
            names is [var only]
                ?
                [
                    new Figure("Free energy", only, Energy).Points(
                        null,
                        0,
                        [
                            .. surface
                                .Centres[0]
                                .Zip(surface.Values, surface.Errors)
                                .Select(bin => (bin.First, bin.Second, bin.Second - bin.Third, bin.Second + bin.Third)),
                        ]
                    ),
                ]
                :
                [
                    FrameSections.Map("Free energy", names, surface.Grid, [.. surface.Values], Energy),
                    FrameSections.Map("Error", names, surface.Grid, [.. surface.Errors], "standard error (kJ/mol)"),
                ]
        );
        FrameSections.Data(page, data);
        return page.ToString();
    }
}
