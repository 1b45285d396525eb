using System.Globalization;
using System.Text.RegularExpressions;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Learning.Sampling;

/// <summary>The user's gmx, and what it says of itself.</summary>
internal sealed partial class Gmx
{
    private const string Install =
        "Use GROMACS 2025 or later, as from 'conda install -c conda-forge gromacs plumed cxx-compiler', "
        + "or GROMACS 2023 or 2024 with PLUMED's patch. `Gmx` names the program.";

    private readonly string _about;

    private Gmx(string program, string about) => (Program, _about) = (program, about);

    public string Program { get; }

    public string Version => Fact("GROMACS version") ?? "of unknown version";

    /// <summary>The folder that it was installed into.</summary>
    public string? Prefix => Fact("Data prefix");

    /// <summary>Such a build starts a rank for each core unless told otherwise, and PLUMED refuses that.</summary>
    public bool HasThreadMpi => Fact("MPI library") == "thread_mpi";

    /// <exception cref="InputException">There is none, or it cannot run with PLUMED.</exception>
    public static Gmx Find(string? given, CancellationToken cancellation)
    {
        string? name = given ?? GromacsRunInput.Program;
        string program = (name is null ? null : Command.Find(name))
            ?? throw new InputException(
                $"A .tpr is run by GROMACS, but {(name is null ? "no gmx is on the PATH" : $"there is no program {name}")}. {Install}"
            );
        Gmx gmx = Ask(program, cancellation);
        if (gmx.Fact("GROMACS version") is null)
        {
            throw new InputException(
                $"{program} does not answer as gmx does: {Ending.LastLines(gmx._about, 2) ?? "it says nothing"}. {Install}"
            );
        }

        bool Has(string tool, string option) => gmx.Tool(tool, "-h").Run(cancellation).Output.Contains(option, StringComparison.Ordinal);
        return !Has("mdrun", "-plumed") || gmx.Fact("Plumed support") == "disabled"
                ? throw new InputException($"{program} is GROMACS {gmx.Version}, and has no interface to PLUMED. {Install}")
            : !Has("convert-tpr", "generate_velocities")
                ? throw new InputException($"{program} is GROMACS {gmx.Version}, which cannot give walkers new velocities. {Install}")
            : gmx;
    }

    /// <summary>The folder that a topology's includes are found in; null if it is not known.</summary>
    public static string? ForceFields(string? program, CancellationToken cancellation) =>
        Environment.GetEnvironmentVariable("GMXLIB") is { Length: > 0 } given ? given
        : program is not null && Ask(program, cancellation).Prefix is { } prefix ? Path.Combine(prefix, "share", "gromacs", "top")
        : null;

    /// <summary>The text of its fatal error, or else its last lines.</summary>
    public static string? LastWords(string output) =>
        Ending.LastLines(Fatal().Match(output) is { Success: true } fatal ? fatal.Groups[1].Value : output, 6);

    public Command Tool(params string[] arguments) => new(Program, ["-quiet", "-nobackup", .. arguments]);

    /// <summary>The step that a checkpoint was made at; null if there is none that can be read.</summary>
    public long? StepOf(string checkpoint, CancellationToken cancellation)
    {
        const string Key = "step = ";
        static bool IsStep(string line) => line.StartsWith(Key, StringComparison.Ordinal);
        return
            File.Exists(checkpoint)
            && Tool("dump", "-cp", Path.GetFullPath(checkpoint)).Run(cancellation, IsStep).Output.Split('\n')[^1] is var last
            && IsStep(last)
            ? long.Parse(last[Key.Length..], CultureInfo.InvariantCulture)
            : null;
    }

    /// <summary>The numbers of the GPUs that mdrun's log calls compatible.</summary>
    public static string[] GpusIn(string log) => [.. CompatibleGpu().Matches(log).Select(match => match.Groups[1].Value).Distinct()];

    private static Gmx Ask(string program, CancellationToken cancellation)
    {
        Ending ending = new Command(program, "-version").Run(cancellation);
        return new Gmx(program, $"{ending.Output}\n{ending.Errors}");
    }

    [GeneratedRegex(@"^Program: .*?\n\s*\n(.*?)\nFor more information", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex Fatal();

    [GeneratedRegex(@"^\s*#(\d+):.*\bstat(?:us)?: compatible", RegexOptions.Multiline)]
    private static partial Regex CompatibleGpu();

    private string? Fact(string name) =>
        _about.Split('\n').FirstOrDefault(line => line.StartsWith($"{name}:", StringComparison.Ordinal))?[(name.Length + 1)..].Trim();
}
