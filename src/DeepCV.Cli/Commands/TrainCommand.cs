using DeepCV.Cli.Cluster;
using DeepCV.Cli.Configuration;
using DeepCV.Cli.Reports;
using DeepCV.Cli.Reports.Html;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Cli.Commands;

internal static class TrainCommand
{
    private const string CheckpointName = "checkpoint.bin";

    /// <summary>A method without a network only sweeps through the frames, and gains nothing from holding them.</summary>
    private const long MemoryForSweeps = 64_000_000;

    private static readonly Setting<bool> Resume = Setting.Switch(
        "resume",
        "Go on from the checkpoint that a stopped training left in --out, if there is one."
    );

    private static Setting<string> MethodName =>
        Setting.Name(
            "method",
            "NAME",
            $"hde (the default; also srv or deep-tica), {string.Join(", ", MethodCatalog.All.Skip(1).Select(method => method.Name))}."
        );

    public static Verb Verb =>
        new(
            "train",
            "Learn CVs: slow modes with their timescales, principal components, or what tells known states apart.",
            "train examples/alanine/run1.xtc --top examples/alanine/ala2.pdb --out runs/alanine",
            [Common.Files],
            [
                Common.OutFolder,
                MethodName,
                FitSettings.Lag,
                .. InputSettings.Loading,
                .. BiasSettings.All,
                .. FitSettings.For(MethodCatalog.All),
                FitSettings.Labels,
                InputSettings.LabelColumn,
                FitSettings.State,
                Resume,
                Common.Force,
            ],
            Run
        )
        {
            SharesWork = true,
        };

    private static int Run(Call call)
    {
        Arguments arguments = call.Arguments;
        arguments.RequireAll(Common.Files);
        AgreeOnCall(call);
        var options = new TrainingOptions { Method = arguments.Get(MethodName, "hde"), Lag = arguments.Find(FitSettings.Lag) };
        options.Validate();
        Method method = MethodCatalog.Named(options.Method);
        options = FitSettings.Read(call, [method], options);
        options.Validate();
        string checkpoint = PrepareCheckpoint(call, method.HasNetwork);
        var folder = new ResultFolder(call, [ModelFile.Name, SummaryJson.Name, Page.Name, .. TrainingFiles.Names]);

        FeatureData data = InputSettings.Load(call, method.HasNetwork ? null : MemoryForSweeps, (features, memory) =>
            RequireMemory(call, method, features, memory)
        );
        TrainingResult result = Trainer.Train(data, options with { Checkpoint = checkpoint }, call.Log, call.Cancellation);
        string model = ModelFile.ToJson(result.Model);
        bool isWriter = LeaveRanks(call.Ranks, model);
        if (!isWriter)
        {
            return ExitCode.Success;
        }

        arguments.Record(FitSettings.Cvs, result.Model.CvCount);
        if (result.Network is { } network)
        {
            MethodFlags.Record(arguments, new NetworkOptions { LearningRate = network.LearningRate }, nameof(NetworkOptions.LearningRate));
        }

        if (!result.Set.Lag.IsNone)
        {
            arguments.Record(FitSettings.Lag, result.Set.Dataset.Time.DurationOf(result.Set.Lag));
        }

        call.Log.Progress("Writing", 0, "the model and its report");

        List<(string Name, string Text)> extras = TrainingFiles.Of(result);
        folder.Write([
            (ModelFile.Name, model),
            (SummaryJson.Name, TrainingSummary.ToJson(result, call.Log.Warnings)),
            folder.Config,
            (Page.Name, ResultFolder.Report(call, () => TrainingReport.ToHtml(result, call.Log.Warnings))),
            .. extras,
        ]);
        folder.Delete(TrainingFiles.Names.Except(extras.Select(file => file.Name)));
        if (!result.Model.Training.Interrupted)
        {
            Array.ForEach(Checkpoint.FilesOf(checkpoint), File.Delete);
        }

        Print(call.Out, result);
        return result.Model.Training.Interrupted ? ExitCode.Interrupted : ExitCode.Success;
    }

    /// <summary>A budget that the user has set is kept to, or refused before the frames are read.</summary>
    private static void RequireMemory(Call call, Method method, int features, long memory)
    {
        method.RequireMemory(features, memory);
        double least = StoreOptions.LeastMemory(features);
        if (method.HasNetwork && call.Arguments.Has(InputSettings.Memory) && memory < least)
        {
            throw new InputException(
                $"A network on {Wording.Count(features, "feature")} needs {Wording.Bytes(least)}, however few the "
                    + "frames. Raise --memory, or use fewer features."
            );
        }
    }

    private static void Print(TextWriter output, TrainingResult result)
    {
        TextTable.Print(output, TimescaleTable.Rows(result));
        if (result.Vamp2 is not null)
        {
            output.WriteLine(TimescaleTable.Scores(result));
            output.WriteLine(TimescaleTable.HeldOutMeans);
        }

        output.WriteLine(TimescaleTable.Finding(result));
    }

    /// <summary>
    /// Returns its path. Going on from one replaces what the stopped run wrote; starting afresh beside one takes --force.
    /// </summary>
    private static string PrepareCheckpoint(Call call, bool hasNetwork)
    {
        Arguments arguments = call.Arguments;
        Ranks ranks = call.Ranks ?? Ranks.Alone;
        string path = Path.Combine(arguments.Require(Common.OutFolder), CheckpointName);
        bool resumes = arguments.Get(Resume, false);
        bool exists = ranks.Any(Checkpoint.FilesOf(path).Length > 0);
        if (exists && resumes && hasNetwork)
        {
            arguments.Assume(Common.Force, "true");
        }
        else if (exists && !arguments.Get(Common.Force, false))
        {
            throw new InputException(
                $"{path} holds a network's stopped training. "
                    + "Repeat its call with --resume to go on from it, or add --force to start afresh."
            );
        }
        else if (exists)
        {
            Array.ForEach(Checkpoint.FilesOf(path), File.Delete);
        }
        else if (resumes)
        {
            call.Log.Note($"There is no {path}, so training starts from the beginning.");
        }

        return path;
    }

    /// <summary>Ranks take the same turns only if they have the same settings, threads included.</summary>
    private static void AgreeOnCall(Call call)
    {
        if (call.Ranks is not { } ranks)
        {
            return;
        }

        if (!ranks.AgreeOn(call.Arguments.Describe()))
        {
            throw new InputException(
                "The ranks were given different files or flags. Give all the same call; or, if they are separate jobs, set DEEPCV_MPI=off."
            );
        }

        ranks.SharedFolder = call.Arguments.Require(Common.OutFolder);
        double fewestCores = ranks.Gather(Launcher.OwnCores()).Min(cores => cores[0]);
        call.Arguments.Assume(Common.Threads, $"{fewestCores}");
        int threads = call.Arguments.Require(Common.Threads);
        call.Log.Note($"MPI: {ranks.Count} ranks of {Wording.Count(threads, "thread")} share the work.");
    }

    /// <summary>Ends the shared work, after which rank 0 goes on alone. Returns whether that is this process.</summary>
    private static bool LeaveRanks(MpiRanks? ranks, string model)
    {
        if (ranks?.AgreeOn(model) == false)
        {
            throw new InputException("The ranks ended with different models, so none was written. Run them all on one kind of processor.");
        }

        bool isFirst = ranks is null or { Index: 0 };
        ranks?.Leave();
        return isFirst;
    }
}
