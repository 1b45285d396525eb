using System.Diagnostics;
using System.Text.RegularExpressions;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// Submits each job to Slurm. A job is named after its folder, so the queue itself tells a later process what is still running.
/// </summary>
internal sealed partial class SlurmLauncher : ILauncher
{
    private const string Script = "job.sh";

    private static readonly string[] Ended =
    [
        "BOOT_FAIL",
        "CANCELLED",
        "COMPLETED",
        "DEADLINE",
        "FAILED",
        "NODE_FAIL",
        "OUT_OF_MEMORY",
        "PREEMPTED",
        "TIMEOUT",
    ];

    private readonly string[] _options;
    private readonly Action<string> _warn;
    private int _hasToldOfSilence;

    public SlurmLauncher(string? options, Action<string> warn) => (_options, _warn) = (Words(options ?? ""), warn);

    public int Width => SampleOptions.MostWalkers;

    public int Patience => 3;

    /// <summary>Refuses, before any work, options that Slurm would refuse or that would hide the jobs.</summary>
    public static void Check(string? options, CancellationToken cancellation)
    {
        string[] words = Words(options ?? "");
        if (words.FirstOrDefault(word => Unusable().IsMatch(word)) is { } unusable)
        {
            throw new InputException(
                $"`Sbatch` cannot hold {Wording.Quote(unusable)}, since each walker is one job that is looked for in this cluster's queue. "
                    + "For another cluster, set SLURM_CLUSTERS."
            );
        }

        if (((string[])["sbatch", "squeue", "scancel"]).FirstOrDefault(program => Command.Find(program) is null) is { } missing)
        {
            throw new InputException($"`Launcher` slurm needs {missing}, which is not on the PATH. Start this on a cluster's login node.");
        }

        if (new Command("sbatch", [.. words, "--test-only", "--wrap=true"]).Run(cancellation) is { IsSuccess: false } trial)
        {
            throw new InputException($"Slurm would not take the jobs: {Ending.LastLines(trial.Errors, 3)}. Change `Sbatch`.");
        }
    }

    /// <summary>Split at spaces outside quotes, as a shell would, but with nothing expanded.</summary>
    public static string[] Words(string text) =>
        string.IsNullOrWhiteSpace(Word().Replace(text, ""))
            ? [.. Word().Matches(text).Select(word => string.Concat(word.Groups["part"].Captures))]
            : throw new InputException($"`Sbatch` has a quote that is not closed: {Wording.Quote(text)}.");

    /// <summary>Every word is quoted, so the shell takes none for code.</summary>
    public static string ScriptOf(Command job)
    {
        static string Quoted(string word) => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
        string[] lines =
        [
            "#!/bin/sh",
            $"cd {Quoted(job.Folder)} || exit",
            $"test -e {LegOutcome.Name} && exit",
            "unset DEEPCV_WATCH_INPUT",
            "export OMP_NUM_THREADS=\"${SLURM_CPUS_PER_TASK:-1}\"",
            .. job.Variables.Select(one => one.Value is null ? $"unset {one.Name}" : $"export {one.Name}={Quoted(one.Value)}"),
            $"exec {string.Join(' ', job.Arguments.Prepend(job.Program).Select(Quoted))}\n",
        ];
        return string.Join('\n', lines);
    }

    public void Adopt(string folder, Action onWait, CancellationToken cancellation)
    {
        // A job that this folder did not submit is of a run that was replaced.
        if (!File.Exists(Path.Combine(folder, Script)))
        {
            Cancel(folder);
        }

        Wait(folder, onWait, cancellation);
    }

    public string Run(Command job, int slot, Action onWait, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        File.WriteAllText(Path.Combine(job.Folder, Script), ScriptOf(job));
        File.Delete(Path.Combine(job.Folder, ILauncher.Log));

        // These come last, and so prevail. Slurm must not start a job again by itself, since its files are first cut to its checkpoint.
        string[] own = ["--parsable", "--no-requeue", NameOption("--job-name", job.Folder), "--chdir=.", $"--output={ILauncher.Log}"];
        var submit = new Command("sbatch", [.. _options, .. own, $"--error={ILauncher.Log}", Script])
        {
            Folder = job.Folder,
            Variables = [("SLURM_CPUS_PER_TASK", null)],
        };
        Ending submitted = submit.Run(CancellationToken.None);

        // A busy Slurm may take a job and yet report an error, so the queue is asked in any case.
        string? state = Wait(job.Folder, onWait, cancellation);
        return submitted.IsSuccess
            ? $"Slurm's job {submitted.Output.Split(';')[0]} ended{(state is null ? "" : $" as {state}")}"
            : $"sbatch refused it ({Ending.LastLines(submitted.Errors, 2)})";
    }

    [GeneratedRegex("""(?:'(?<part>[^']*)'|"(?<part>[^"]*)"|(?<part>[^\s'"]+))+""")]
    private static partial Regex Word();

    [GeneratedRegex("^(-[MaW]|--(clusters?|array|wrap|wait|test-only)(=|$))")]
    private static partial Regex Unusable();

    private static string NameOption(string option, string folder) =>
        $"{option}=deepcv-{Convert.ToHexStringLower(Digest.Of(Path.GetFullPath(folder)))[..12]}";

    private static void Cancel(string folder) => new Command("scancel", NameOption("--name", folder)).Run(CancellationToken.None);

    /// <summary>Returns the state that the latest job ended in, if Slurm still knows it.</summary>
    private string? Wait(string folder, Action onWait, CancellationToken cancellation)
    {
        // A user's own filters must not hide the job.
        string[] filters = ["SQUEUE_ACCOUNT", "SQUEUE_PARTITION", "SQUEUE_QOS", "SQUEUE_USERS", "SQUEUE_LICENSES"];
        var ask = new Command("squeue", "--noheader", "--all", "--states=all", "--sort=i", "--format=%T", NameOption("--name", folder))
        {
            Variables = [.. filters.Select(name => (name, (string?)null))],
        };
        for (var clock = Stopwatch.StartNew(); ; onWait())
        {
            Ending answer = ask.Run(CancellationToken.None);
            string[] states =
            [
                .. answer.Output.Split('\n').Select(line => line.Trim()).Where(line => line is not "" && !line.Contains(':')),
            ];
            if (answer.IsSuccess && states.All(Ended.Contains))
            {
                return states.LastOrDefault();
            }

            if (!answer.IsSuccess && Interlocked.Exchange(ref _hasToldOfSilence, 1) == 0)
            {
                _warn($"squeue failed ({answer.LastLine}). The jobs may still be running, so it is asked again until it answers.");
            }

            // Waiting costs a fiftieth of a job's time, and a shared controller is asked twice a minute about a long one.
            if (cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(Math.Clamp(clock.Elapsed.TotalSeconds / 50, 1, 30))))
            {
                Cancel(folder);
                cancellation.ThrowIfCancellationRequested();
            }
        }
    }
}
