using DeepCV.Export;
using DeepCV.Learning.Fitting;

namespace DeepCV.Learning.Sampling;

/// <summary>What to sample. What is left out is chosen for the system.</summary>
/// <param name="System">A GROMACS run input, an OpenMM System as XML, or an Amber or GROMACS topology to make one from.</param>
/// <param name="Structure">Places the atoms at the start. A run input needs none.</param>
/// <param name="Temperature">In kelvin. A run input has its own.</param>
/// <param name="Time">Bounds the sum over all walkers and rounds.</param>
internal sealed record SampleOptions(string System, string? Structure, double? Temperature, Duration Time)
{
    public const int MostWalkers = 64;

    public Duration? Step { get; init; }

    /// <summary>In kelvin, the top of the ladder.</summary>
    public double? Hottest { get; init; }

    /// <summary>In kJ/mol, the most that a bias raises a basin by.</summary>
    public double? Barrier { get; init; }

    public int? Walkers { get; init; }

    public int? Seed { get; init; }

    public IReadOnlyList<string> Features { get; init; } = [];

    /// <summary>The user's own states, in place of those that are found. They may change when a run is resumed.</summary>
    public IReadOnlyList<string> Conditions { get; init; } = [];

    /// <summary>The path of a model to explore along, before the features.</summary>
    public string? Model { get; init; }

    /// <summary>Selects a ligand, which is then driven out of its site and back.</summary>
    public string? Bind { get; init; }

    /// <summary>Whether escapes from the states follow, for their lifetimes and the passage times.</summary>
    public bool Rates { get; init; }

    public string? Python { get; init; }

    public string? Platform { get; init; }

    public string? Gmx { get; init; }

    public string Launcher { get; init; } = "local";

    /// <summary>The user's own options for Slurm's jobs.</summary>
    public string? Sbatch { get; init; }

    public int Threads { get; init; } = Environment.ProcessorCount;

    public bool Resume { get; init; }

    public bool Overwrite { get; init; }

    public bool IsLocal => Launcher == "local";

    public bool IsForGromacs => IsRunInput(System);

    public static bool IsRunInput(string path) => Trajectories.FileFormats.ExtensionOf(path) == ".tpr";

    public void Validate()
    {
        const double LongestStep = 0.1;
        Option.RequireWithin(nameof(Temperature), Temperature, 1, 10_000);
        if (Temperature is { } kelvin)
        {
            Option.RequireWithin(nameof(Hottest), Hottest, kelvin, 10 * kelvin);
            Option.RequireWithin(nameof(Barrier), Barrier, Math.Ceiling(BiasPlan.BiasFactor * Units.KjPerMolKelvin * kelvin), 1000);
        }

        Option.RequireWithin(nameof(Walkers), Walkers, 2, MostWalkers);
        Option.RequireWithin(nameof(Threads), Threads, 1, 4096);
        if (!IsLocal && Launcher != "slurm")
        {
            throw new InputException($"{Wording.Quote(Launcher)} is not a `Launcher`. {Wording.Suggest(Launcher, ["local", "slurm"])}");
        }

        if (IsLocal && Sbatch is not null)
        {
            throw new InputException("`Sbatch` holds options for Slurm's jobs, so it needs `Launcher` slurm.");
        }

        if (Bind is not null && Model is not null)
        {
            throw new InputException("`Bind` explores along the ligand's distance, so it cannot be used with `Model`. Leave one out.");
        }

        if (Bind is not null && Conditions.Count > 0)
        {
            throw new InputException("`Bind` finds the bound and the free state itself, so it cannot be used with `Conditions`.");
        }

        if (Time.IsFrames)
        {
            throw new InputException($"`Time` {Time} needs a unit, as in 60ns.");
        }

        if (Step is { IsFrames: true } or { Value: 0 or > LongestStep })
        {
            throw new InputException("`Step` must be a time above zero and up to 100fs, as in 2fs.");
        }
    }
}
