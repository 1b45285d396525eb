using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Sampling;

/// <summary>Sets a run up: its engine, its launcher, its recipe and its folder. What can be refused is refused first.</summary>
internal static class SampleRun
{
    /// <summary>The work is kept in a folder within that of the results.</summary>
    /// <exception cref="InputException">The engine is missing, or cannot run the system.</exception>
    public static SamplingResult Of(SampleOptions options, string results, RunLog log, CancellationToken cancellation)
    {
        options.Validate();
        Recipe? earlier = Workspace.Check(results, options);
        if (!options.IsLocal)
        {
            SlurmLauncher.Check(options.Sbatch, cancellation);
        }

        using TorchThreads threads = TorchRuntime.Enter(options.Threads);
        using IEngine engine = options.IsForGromacs
            ? new GromacsEngine(options, log, cancellation)
            : new OpenMmEngine(options, log, cancellation);
        Preparation system = engine.Preparation;
        (options with { Temperature = system.Temperature }).Validate();
        CvModel? given = options.Model is { } path ? GivenCvs.Load(path, engine.Start, log) : null;
        Restraint? restraint =
            earlier is not null ? earlier.Restraint
            : options.Bind is { } ligand ? new BindingSite(engine.Start, ligand).Plan(log)
            : null;
        if (restraint is null && BindingSite.DriftWarning(engine.Start) is { } drift)
        {
            log.Warn(drift);
        }

        (FeatureSet features, Func<TrajectorySet, FeatureSet> featuresOf) = Features(
            engine.Start,
            earlier?.Features ?? options.Features,
            restraint,
            log
        );
        if (options.Conditions.Count > 0)
        {
            _ = new StateConditions(FeatureData.Compute(engine.Start, features, null, cancellation), cancellation).Sort(options.Conditions);
        }

        var native = new NativeContacts(engine.Start, features);

        // Features that the user names are there to be explored, each by itself.
        bool isDefault = (earlier?.Features ?? options.Features).Count == 0;
        bool folds = earlier?.Folds
            ?? (restraint is null && native.Names is not [] && (isDefault || features.Groups.All(group => group is Contacts or Gyration)));
        CvModel? ofFeatures = Exploration.ModelOf(engine.Start, native, restraint, folds);

        // Heat drives a ligand out and unfolds a protein, but brings neither back.
        bool wantsHeat = restraint is null && !folds && (!Solvent.IsMostlyWater(engine.Start) || (given ?? ofFeatures) is null);

        // The escapes get the other half of the time, and whatever the rounds leave.
        double budget = options.Rates ? options.Time.Value / 2 : options.Time.Value;
        Recipe recipe = earlier
            ?? Recipe.For(options with { Time = Duration.FromPs(budget) }, system, engine.Start.First.AtomCount, wantsHeat) with
            {
                Restraint = restraint,
                Folds = folds,
            };

        using var work = new Workspace(results, options, recipe, engine);
        Announce(work, engine, options, log);
        if ((given ?? ofFeatures) is null && !recipe.HasHeat)
        {
            log.Warn(
                "No group of features is small enough to explore along, and there is no heat, so exploring is unbiased. Give fewer `specs`."
            );
        }

        var progress = new SamplingProgress(recipe, options.Time.Value, log);
        ILauncher launcher = options.IsLocal
            ? new LocalLauncher(recipe.Walkers, options.Threads, system.Gpus)
            : new SlurmLauncher(options.Sbatch, progress.Warn);
        var context = new RunContext(options.Threads, recipe.Seed, log, cancellation);
        var runner = new LegRunner(work, engine, launcher, progress);
        var walkers = new WalkerTeam(work, runner, progress, cancellation);
        FeatureSet FeaturesOf(TrajectorySet frames) => recipe.Folds ? native.AddedTo(featuresOf(frames), frames) : featuresOf(frames);
        var sampled = new SampledFeatures(FeaturesOf, recipe.Folds ? native.Names : []);
        double limit = Math.Min(options.Time.Value - work.TimeOfEscapes(), Math.Max(budget, work.TimeOfRounds()));
        var sampler = new Sampler(work, walkers, progress, sampled, budget, context) { Limit = limit };
        SamplingResult result = sampler.Run(given, ofFeatures, system.Doubt);
        if (options.Rates)
        {
            Lifetimes lifetimes = new EscapeRun(work, runner, progress, log, cancellation).Run(result, options.Time.Value, options.Threads);
            var ofRates = new Verdict([.. lifetimes.Checks()]);
            ofRates.TellAll(log);
            result = result with { Lifetimes = lifetimes, Verdict = ofRates.With(result.Verdict.Checks) };
        }

        return result with
        {
            TimeOfEscapes = work.TimeOfEscapes(),
        };
    }

    /// <summary>Those of the start, and a way to define them again on frames, which show which of a large group vary.</summary>
    private static (FeatureSet, Func<TrajectorySet, FeatureSet>) Features(
        TrajectorySet start,
        IReadOnlyList<string> specs,
        Restraint? restraint,
        RunLog log
    )
    {
        if (restraint is null)
        {
            FeatureSet features = FeatureSet.ForBiasing(start, specs, log);

            // Slow water is sought in the first two legs alone, so that every round and every resumption has the same.
            List<string>? water = specs.Count > 0 ? [] : null;
            return (features, frames =>
                FeatureSet.Create(
                    frames,
                    [.. features.Specs, .. water ??= SlowWater.In(frames.OfRuns(leg => leg < 2), features.Specs, log)]
                )
            );
        }

        specs =
            specs.Count > 0
                ? specs
                : DefaultFeatures.OfBinding(start.Topology!, restraint.Ligand, restraint.Site, restraint.Funnel is not null);
        return (restraint.Features(start, specs, log), frames => restraint.Features(frames, specs));
    }

    private static void Announce(Workspace work, IEngine engine, SampleOptions options, RunLog log)
    {
        Recipe recipe = work.Recipe;
        string heat = recipe.HasHeat
            ? $"from {Wording.Number(recipe.Temperature)} to {Wording.Number(recipe.Hottest)} K"
            : $"at {Wording.Number(recipe.Temperature)} K";
        log.Note(
            $"{engine.Preparation.Engine} runs {recipe.Walkers} walkers{(options.IsLocal ? "" : " as Slurm jobs")}, in steps of "
                + $"{Wording.Number(recipe.Step / Units.PsPerFs)} fs, {heat}."
        );
        if (engine.Preparation.Doubt is { } doubt)
        {
            log.Warn($"The result will not be called converged: {doubt}.");
        }

        double needed = recipe.BytesOnDisk(options.Time.Value, engine.Start.First.AtomCount);
        log.Note($"The run needs up to {Wording.Bytes(needed)} of disk, for a frame every {Wording.Number(recipe.FrameTime)} ps.");
        double used = new DirectoryInfo(work.Folder).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);
        if (
            !OperatingSystem.IsWindows()
            && new DriveInfo(Path.GetFullPath(work.Folder)).AvailableFreeSpace is var free
            && free < needed - used
        )
        {
            log.Warn($"Only {Wording.Bytes(free)} are free in {work.Folder}. If the disk fills up, make room and go on with `Resume`.");
        }
    }
}
