using DeepCV.Export;
using DeepCV.IO;

namespace DeepCV.Learning.Sampling;

/// <summary>All that stays fixed over a run and its resumptions. Times are in ps, and lengths of time in paces.</summary>
internal sealed record Recipe
{
    /// <summary>The temperature may change after each pace, and a shorter one would spend the time in Python.</summary>
    private const double UsualPace = 0.2;

    /// <summary>A pace is longer where it would have fewer, as in a coarse-grained model, whose motions are slower too.</summary>
    private const int FewestStepsInPace = 50;

    /// <summary>A run that would have fewer paces gets shorter ones.</summary>
    private const int FewestPacesOfWalker = 150,
        FewestStepsOfWalker = 500;

    /// <summary>In ps of each walker. A shorter round would spend its time on starting the engine, and learn from too little.</summary>
    private const double ShortestRound = 250;

    /// <summary>Of the first round, in the whole time and in ps.</summary>
    private const double ExploringShare = 1 / 15.0,
        LongestExploration = 5000;

    /// <summary>A walker with less time spends much of it on learning its bias.</summary>
    private const double LeastTimeOfWalker = 5000;

    public required string SystemHash { get; init; }

    public required string StructureHash { get; init; }

    /// <summary>Of the model that the first round biases, if the user gave one.</summary>
    public string? ModelHash { get; init; }

    /// <summary>The user's selection of a ligand, if any.</summary>
    public string? Bind { get; init; }

    /// <summary>On that ligand.</summary>
    public Restraint? Restraint { get; init; }

    /// <summary>Whether the first CVs are the fractions of <see cref="NativeContacts"/>.</summary>
    public bool Folds { get; init; }

    public required double Temperature { get; init; }

    public required double Hottest { get; init; }

    public required double Barrier { get; init; }

    public required double Step { get; init; }

    public required int Seed { get; init; }

    public required int Walkers { get; init; }

    public required string[] Features { get; init; }

    public required int Freedom { get; init; }

    public required bool HasBox { get; init; }

    public required int StepsInPace { get; init; }

    public required int PacesInFrame { get; init; }

    /// <summary>Of each walker in the first round.</summary>
    public required int ExploringFrames { get; init; }

    public bool HasHeat => Hottest > Temperature;

    public double KT => Units.KjPerMolKelvin * Temperature;

    public double FrameTime => Step * StepsInPace * PacesInFrame;

    /// <summary>About half a ps, in frames: long enough for vibrations to fade, and short beside the stay in a biased basin.</summary>
    public int Lag => Math.Max(1, 3 / PacesInFrame);

    public static int WalkersOnCores(SampleOptions options) =>
        options.Walkers
        ?? (int)Math.Clamp(Math.Min(options.IsLocal ? options.Threads : int.MaxValue, options.Time.Value / LeastTimeOfWalker), 2, 16);

    public static Recipe For(SampleOptions options, Preparation system, int atoms, bool wantsHeat)
    {
        if (system.WhyNoHeat is { } why && options.Hottest > system.Temperature)
        {
            throw new InputException($"`Hottest` cannot be used, since {why}. Leave it out.");
        }

        const double MostFrames = 100_000,
            FewestFrames = 5000,
            MostBytes = 2e9;
        (double time, double step) = (options.Time.Value, options.Step?.Value ?? system.Step);
        int walkers = system.Gpus.Values is [] ? WalkersOnCores(options) : options.Walkers ?? Math.Max(2, system.Gpus.Values.Length);
        int steps = (int)(
            Math.Min(Math.Max(UsualPace, FewestStepsInPace * step), time / walkers / FewestPacesOfWalker) / step * (1 + 1e-9)
        );
        if (time * (1 + 1e-9) < walkers * FewestStepsOfWalker * step)
        {
            throw new InputException(
                $"`Time` {options.Time} is too short: {walkers} walkers need {Wording.Number(walkers * FewestStepsOfWalker * step)}ps."
            );
        }

        double frames = Math.Clamp(MostBytes / (3 * sizeof(float) * atoms), FewestFrames, MostFrames);
        int paces = (int)Math.Ceiling(time / (steps * step) / frames * (1 - 1e-9));
        double frameTime = step * steps * paces;
        const int FramesToLearnFrom = 2000;
        double exploring = Math.Min(ExploringShare * time, Math.Max(LongestExploration, FramesToLearnFrom * frameTime));
        exploring = Math.Max(exploring, walkers * LeastOfRound(time / walkers));

        // Under a barostat, a liquid much hotter would boil.
        double heat =
            wantsHeat && system.WhyNoHeat is null
                ? system.HasBarostat
                    ? 1.5
                    : 2
                : 1;
        return new Recipe
        {
            SystemHash = HashOf(options.System),
            StructureHash = HashOfStructure(options),
            ModelHash = HashOfModel(options),
            Bind = options.Bind,
            Temperature = system.Temperature,
            Hottest = options.Hottest ?? heat * system.Temperature,
            Barrier = options.Barrier ?? BiasPlan.Barrier * Math.Max(1, system.Temperature / 300),
            Step = step,
            Seed = options.Seed ?? 0,
            Walkers = walkers,
            Features = [.. options.Features],
            Freedom = system.Freedom,
            HasBox = system.HasBox,
            StepsInPace = steps,
            PacesInFrame = paces,
            ExploringFrames = (int)(exploring / walkers / frameTime),
        };
    }

    /// <summary>Of each walker, when a run has this much time in all.</summary>
    public int FewestFramesInRound(double time) => (int)(LeastOfRound(time / Walkers) / FrameTime);

    /// <summary>For all frames, their compressed copy among the results, and each leg's checkpoint and files of text.</summary>
    public double BytesOnDisk(double time, int atoms)
    {
        const double Compressed = 0.45,
            TextOfFrame = 70,
            TextOfLeg = 2e5,
            CheckpointOfAtom = 48,
            SystemOfAtom = 500,
            Report = 5e6;
        double rounds = 6 + (4.5 * Math.Log(Math.Max(1, time / Walkers / (6 * ExploringFrames * FrameTime))));
        double ofFrames = time / FrameTime * (((1 + Compressed) * Leg.BytesOfFrame(atoms)) + TextOfFrame);
        return ofFrames + (1.5 * rounds * Walkers * ((CheckpointOfAtom * atoms) + TextOfLeg)) + (SystemOfAtom * atoms) + Report;
    }

    /// <summary>The ladder of temperatures. Its rungs are so close that their energies overlap well.</summary>
    /// <param name="explores">If not, only the coolest rungs are kept, so that enough time is spent near the temperature wanted.</param>
    /// <param name="heat">The share of the ladder's height to keep.</param>
    public double[] Kelvins(bool explores, double heat = 1)
    {
        const double DeviationsBetweenRungs = 1.3;
        const int MostRungs = 6;
        double height = Math.Log(Hottest / Temperature);
        int gaps = (int)Math.Ceiling(height * Math.Sqrt(Freedom / 2.0) / DeviationsBetweenRungs);
        IEnumerable<int> rungs = Enumerable.Range(0, explores ? gaps + 1 : Math.Min(gaps + 1, MostRungs));
        return [.. rungs.Select(rung => Temperature * Math.Exp(heat * height * rung / Math.Max(1, gaps)))];
    }

    /// <summary>The first setting that was given and is not this run's; null if there is none.</summary>
    public string? DifferenceFrom(SampleOptions options)
    {
        static string? Other(string name, double? given, double own) =>
            given is null || Math.Abs(given.Value - own) <= 1e-9 * Math.Abs(own) ? null : $"`{name}` {Wording.Number(own, 9)}";
        return (HashOf(options.System) == SystemHash ? null : $"another system than {options.System}")
            ?? (HashOfStructure(options) == StructureHash ? null : $"another structure than {options.Structure}")
            ?? (options.Model is null || HashOfModel(options) == ModelHash ? null : $"not started from the model {options.Model}")
            ?? (
                options.Bind is null || options.Bind == Bind ? null
                : Bind is null ? "no `Bind`"
                : $"`Bind` {Wording.Quote(Bind)}"
            )
            ?? (options.Features.Count == 0 || options.Features.SequenceEqual(Features) ? null : "other `specs`")
            ?? (Other(nameof(Step), options.Step?.Value, Step) is { } step ? $"{step}ps" : null)
            ?? Other(nameof(Temperature), options.Temperature, Temperature)
            ?? Other(nameof(Hottest), options.Hottest, Hottest)
            ?? Other(nameof(Barrier), options.Barrier, Barrier)
            ?? Other(nameof(Walkers), options.Walkers, Walkers)
            ?? Other(nameof(Seed), options.Seed, Seed);
    }

    /// <summary>A short run has few rounds, and not short ones.</summary>
    private static double LeastOfRound(double timeOfWalker) => Math.Min(ShortestRound, timeOfWalker / 4);

    private static string HashOfStructure(SampleOptions options) => HashOf(options.IsForGromacs ? options.System : options.Structure!);

    private static string? HashOfModel(SampleOptions options) =>
        options.Model is { } path ? HashOf(Directory.Exists(path) ? Path.Combine(path, Models.ModelFile.Name) : path) : null;

    private static string HashOf(string path)
    {
        using FileStream file = InputFile.Open(path);
        return Convert.ToHexStringLower(Digest.Of(file));
    }
}
