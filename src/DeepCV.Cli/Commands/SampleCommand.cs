using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Learning.Sampling;
using DeepCV.Models;

namespace DeepCV.Cli.Commands;

internal static class SampleCommand
{
    private static readonly Setting<string> Input = Setting.Path(
        "system",
        "INPUT",
        "A GROMACS .tpr. Or, to run in OpenMM, a System from XmlSerializer.serialize, an Amber topology or a GROMACS .top."
    );
    private static readonly Setting<string> Top = Setting.Path(
        "top",
        "START.pdb",
        "The structure to start from, with every particle of the system. A .tpr needs none."
    );
    private static readonly Setting<double> Temperature = Setting.Number("temperature", "In kelvin. A .tpr has its own.");
    private static readonly Setting<Duration> Time = Setting.Time(
        "time",
        "The most to simulate, such as 60ns, summed over all walkers and rounds."
    );
    private static readonly Setting<Duration> Step = Setting.Time(
        "step",
        "The time step in OpenMM (default: 2fs if bonds to hydrogens are fixed, 4fs if those are also heavy, else 1fs)."
    );
    private static readonly Setting<double> Hottest = Setting.Number(
        "hottest",
        "The highest temperature to visit in OpenMM (default: no heat in water, else twice --temperature, or 1.5 times with a barostat)."
    );
    private static readonly Setting<double> Barrier = Setting.Number(
        "barrier",
        "The highest barrier to fill, in kJ/mol (default 50; more above 300 K)."
    );
    private static readonly Setting<int> Walkers = Setting.Integer(
        "walkers",
        "Independent simulations (default: one a core or GPU, from 2 to 16, with at least 5 ns each)."
    );
    private static readonly Setting<string> Python = Setting.Text(
        "python",
        "PROGRAM",
        "A Python that has OpenMM (default: the first that is found)."
    );
    private static readonly Setting<string> Platform = Setting.Text(
        "platform",
        "NAME",
        "OpenMM's platform, such as CUDA or CPU (default: the fastest)."
    );
    private static readonly Setting<string> Gmx = Setting.Text(
        "gmx",
        "PROGRAM",
        "The GROMACS to run a .tpr (default: the gmx on the PATH)."
    );
    private static readonly Setting<string> Launcher = Setting.Name("launcher", "local|slurm", "Where the walkers run (default: local).");
    private static readonly Setting<string> Sbatch = Setting.Text(
        "sbatch",
        "OPTIONS",
        "Your options for each Slurm job, in quotes, such as '--partition=gpu --gpus=1 --cpus-per-task=8 --time=4:00:00'."
    ) with
    {
        HoldsOptions = true,
    };
    private static readonly Setting<bool> Resume = Setting.Switch("resume", "Go on with the run in --out, also with a longer --time.");
    private static readonly Setting<string> Features = InputSettings.Features with
    {
        Description = "Features to learn the CVs from. Repeat the flag for more (default: chosen for the molecule).",
    };

    private static readonly Setting<string> Model = Common.Model with
    {
        Description = "A model to explore along first, such as a classifier of two known states.",
    };

    private static readonly Setting<string> State = FitSettings.State with
    {
        Description = "A state of your own in the features, such as 'rare: 0 < phi < 2.2'. Repeat the flag for more.",
    };

    private static readonly Setting<string> Bind = Setting.Text(
        "bind",
        "SEL",
        "A ligand, such as 'resname LIG'. It is driven out of its site and back, for the binding free energy at 1 mol/l."
    );

    private static readonly Setting<bool> Rates = Setting.Switch(
        "rates",
        "Also get the states' lifetimes and the passage times, from flooded runs. They take at least half of --time."
    );

    public static Verb Verb { get; } =
        new(
            "sample",
            "From one structure to free energies: explore, learn CVs and bias them in GROMACS or OpenMM until the states have settled.",
            "sample examples/alanine/system.xml --top examples/alanine/ala2.pdb --temperature 300 --time 200ps --out runs/sample",
            [Input],
            [
                Top,
                Temperature,
                Time,
                Common.OutFolder,
                Bind,
                Rates,
                Resume,
                Step,
                Features,
                State,
                Model,
                Hottest,
                Barrier,
                Walkers,
                Python,
                Platform,
                Gmx,
                Launcher,
                Sbatch,
                Common.Threads,
                Common.Seed,
                Common.Force,
            ],
            Run
        );

    private static int Run(Call call)
    {
        SampleOptions options = ReadOptions(call.Arguments);
        options.Validate();
        bool resumes = Workspace.Check(call.Arguments.Require(Common.OutFolder), options) is not null;
        string[] names = [SampleFiles.Frames, SampleFiles.Weights, StateFiles.Table, ModelFile.Name, SummaryJson.Name, Page.Name];
        var folder = new ResultFolder(
            call,
            [.. names, StateFiles.Rates, .. StateFiles.AllStructures],
            [options.System, options.Structure ?? options.System],
            resumes
        );
        SamplingResult result;
        try
        {
            result = SampleRun.Of(options, folder.Folder, call.Log, call.Cancellation);
        }
        catch (OperationCanceledException)
        {
            call.Log.Fail("Interrupted. The same command with --resume goes on from here.");
            return ExitCode.Interrupted;
        }

        call.Arguments.Record(Step, Duration.FromPs(result.Recipe.Step));
        call.Arguments.Record(Temperature, result.Recipe.Temperature);
        call.Arguments.Record(Walkers, result.Recipe.Walkers);
        var report = new SampleReport(result);
        List<(string, string)> files =
        [
            (StateFiles.Table, StateFiles.StatesCsv(result.States.Analysis)),
            (ModelFile.Name, ModelFile.ToJson(result.States.Model)),
            (SummaryJson.Name, SampleFiles.Summary(result, folder.PathOf(SampleFiles.Frames), report.Finding(), call.Log.Warnings)),
            (Page.Name, report.ToHtml(call.Log.Warnings)),
            folder.Config,
            .. StateFiles.Structures(result.States.Analysis, SampleFiles.Frames),
        ];
        if (result.Lifetimes is { } lifetimes)
        {
            files.Add((StateFiles.Rates, StateFiles.RatesCsv(result.States.Analysis, lifetimes.Passages)));
        }

        folder.Write(files, output =>
            SampleFiles.Write(result, output.Create(folder.PathOf(SampleFiles.Frames)), output.Create(folder.PathOf(SampleFiles.Weights)))
        );
        folder.Delete(StateFiles.AllStructures.Skip(result.States.Analysis.States.Count).Concat(options.Rates ? [] : [StateFiles.Rates]));
        TextTable.Print(call.Out, report.States.StateRows());
        if (report.Lifetimes is { } ofRates)
        {
            TextTable.Print(call.Out, ofRates.Rows());
        }

        call.Out.WriteLine(Wording.OneLine(report.Finding()));
        return ExitCode.Success;
    }

    private static SampleOptions ReadOptions(Arguments arguments)
    {
        bool isWhole = SampleOptions.IsRunInput(arguments.Require(Input));
        string? top = isWhole ? arguments.Find(Top) : arguments.Require(Top);
        double? temperature = isWhole ? arguments.Find(Temperature) : arguments.Require(Temperature);
        return new(arguments.Require(Input), top, temperature, arguments.Require(Time))
        {
            Step = arguments.Find(Step),
            Hottest = arguments.Find(Hottest),
            Barrier = arguments.Find(Barrier),
            Walkers = arguments.Find(Walkers),
            Seed = arguments.Find(Common.Seed),
            Features = arguments.All(Features),
            Conditions = arguments.All(State),
            Model = arguments.Find(Model),
            Bind = arguments.Find(Bind),
            Rates = arguments.Get(Rates, false),
            Python = arguments.Find(Python),
            Platform = arguments.Find(Platform),
            Gmx = arguments.Find(Gmx),
            Launcher = arguments.Get(Launcher, "local"),
            Sbatch = arguments.Find(Sbatch),
            Threads = arguments.Get(Common.Threads, Environment.ProcessorCount),
            Resume = arguments.Get(Resume, false),
            Overwrite = arguments.Get(Common.Force, false),
        };
    }
}
