using DeepCV.IO;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>The folder that holds all that a run has done, so that it can go on from there. One process has it at a time.</summary>
internal sealed class Workspace : IDisposable
{
    public const string Name = "rounds",
        Cvs = "cvs";

    private const string RecipeFile = "recipe.json";
    private const string LockFile = "lock";

    private readonly FileStream _lock;
    private readonly SampleOptions _options;

    /// <summary>Takes up the run that is there, or else starts one with this recipe and the engine's system.</summary>
    public Workspace(string results, SampleOptions options, Recipe recipe, IEngine engine)
    {
        (Folder, _options, Start) = (Path.Combine(results, Name), options, engine.Start);
        OutputFiles.PrepareFolder(Folder);
        Directory.CreateDirectory(Folder);
        try
        {
            _lock = new FileStream(PathOf(LockFile), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException e) when (File.Exists(PathOf(LockFile)))
        {
            throw new InputException($"{Folder} is in use by another 'deepcv sample'. Stop that, or give another folder.", e);
        }

        Recipe? earlier = options.Resume ? WorkFile.Read<Recipe>(PathOf(RecipeFile)) : null;
        Recipe = earlier ?? Begin(recipe, engine);
    }

    public string Folder { get; }

    public Recipe Recipe { get; }

    /// <summary>The user's structure, whose topology serves all frames.</summary>
    public TrajectorySet Start { get; }

    /// <summary>The user's own states, if any.</summary>
    public IReadOnlyList<string> Conditions => _options.Conditions;

    /// <summary>Refuses, before any work, to lose or to change an earlier run. Returns its recipe if it goes on.</summary>
    public static Recipe? Check(string results, SampleOptions options)
    {
        string folder = Path.Combine(results, Name);
        Recipe? earlier = options.Resume ? WorkFile.Read<Recipe>(Path.Combine(folder, RecipeFile)) : null;
        if (earlier?.DifferenceFrom(options) is { } difference)
        {
            throw new InputException($"The run in {folder} has {difference}. Give the same to go on with it, or another folder.");
        }

        bool hasRounds = Directory.Exists(folder) && RoundsIn(folder).Any();
        return hasRounds && earlier is null && !options.Overwrite
            ? throw new InputException($"{folder} holds an earlier run. Add `Resume` to go on with it, or `overwrite` to replace it.")
            : earlier;
    }

    public string PathOf(string name) => Path.Combine(Folder, name);

    public string FolderOf(int round) => PathOf($"round{round}");

    /// <summary>The model that a round began to bias along, with its export.</summary>
    public string CvsOf(int round) => Path.Combine(FolderOf(round), Cvs);

    public CvModel ModelOf(int round) => CvModel.Load(CvsOf(round));

    public void SaveCvs(int round, CvModel model) => model.Save(Path.Combine(CvsOf(round), ModelFile.Name), overwrite: true);

    /// <summary>From 1. Each set of states that rates were asked for has its own.</summary>
    public string FolderOfEscapes(int number) => PathOf($"escapes{number}");

    public List<string> FoldersOfEscapes() => [.. Enumerable.Range(1, int.MaxValue).Select(FolderOfEscapes).TakeWhile(Directory.Exists)];

    /// <summary>In ps, of the legs that were begun.</summary>
    public double TimeOfEscapes(string? except = null) =>
        FoldersOfEscapes()
            .Where(folder => folder != except)
            .SelectMany(Directory.GetDirectories)
            .Sum(leg => WorkFile.Read<LegPlan>(Path.Combine(leg, LegPlan.Name))?.Paces ?? 0)
        * Recipe.StepsInPace
        * Recipe.Step;

    /// <summary>In ps, of the rounds that were begun.</summary>
    public double TimeOfRounds() =>
        RoundsIn(Folder).Sum(round => (long)(WorkFile.Read<Round>(Path.Combine(round, Round.Name))?.Frames ?? 0))
        * Recipe.Walkers
        * Recipe.FrameTime;

    /// <summary>Each leg is a run.</summary>
    public TrajectorySet Open(IEnumerable<Leg> legs, CancellationToken cancellation)
    {
        var options = new ReadOptions
        {
            KnownTopology = Start.Topology,
            TimeStepPs = Recipe.FrameTime,
            Periodic = Recipe.HasBox,
            Threads = _options.Threads,
        };
        return TrajectorySet.Open(legs.Select(leg => leg.Trajectory), options, null, cancellation);
    }

    public void Dispose() => _lock.Dispose();

    private static IEnumerable<string> RoundsIn(string folder) =>
        Directory.EnumerateDirectories(folder, "round*").Where(path => int.TryParse(Path.GetFileName(path)["round".Length..], out _));

    /// <summary>The recipe goes first and comes last, so that a start which is cut short leaves no run to go on with.</summary>
    private Recipe Begin(Recipe recipe, IEngine engine)
    {
        File.Delete(PathOf(RecipeFile));
        RoundsIn(Folder).Concat(FoldersOfEscapes()).Reverse().ToList().ForEach(folder => Directory.Delete(folder, recursive: true));
        engine.Store(Folder);
        return WorkFile.Write(PathOf(RecipeFile), recipe);
    }
}
