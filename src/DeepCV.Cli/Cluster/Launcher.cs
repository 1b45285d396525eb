namespace DeepCV.Cli.Cluster;

/// <summary>What mpirun or srun tells a process through its environment.</summary>
internal static class Launcher
{
    private const string CpuInfo = "/proc/cpuinfo";

    /// <summary>How many processes were started together; 1 without a launcher.</summary>
    public static int Tasks => OpenMpiTasks ?? (IsInSlurmShell() && HydraRanksOnMachine is null ? 1 : MpichTasks ?? SlurmTasks ?? 1);

    /// <summary>This process among those on its machine, from 0.</summary>
    public static int PlaceOnMachine => Number("OMPI_COMM_WORLD_LOCAL_RANK") ?? Number("MPI_LOCALRANKID") ?? Number("SLURM_LOCALID") ?? 0;

    /// <summary>Only MPICH's own launcher sets it.</summary>
    private static int? HydraRanksOnMachine => Number("MPI_LOCALNRANKS");

    private static int? OpenMpiTasks => Number("OMPI_COMM_WORLD_SIZE");

    private static int? MpichTasks => Number("PMI_SIZE");

    private static int? SlurmTasks => Number("SLURM_STEP_NUM_TASKS");

    /// <summary>Null where that cannot be told: Slurm can start either kind of MPI, and may set MPICH's variable for both.</summary>
    public static bool? NeedsOpenMpi()
    {
        if (OpenMpiTasks is not null)
        {
            return true;
        }

        return MpichTasks is not null && (SlurmTasks is null || HydraRanksOnMachine is not null) ? false : null;
    }

    /// <summary>The cores that this process may use. Ranks that no launcher has bound would each see all of the machine's.</summary>
    public static int OwnCores()
    {
        int ranksOnMachine = Number("OMPI_COMM_WORLD_LOCAL_SIZE") ?? HydraRanksOnMachine ?? 0;
        if (ranksOnMachine <= 0 || !File.Exists(CpuInfo))
        {
            return Environment.ProcessorCount;
        }

        int coresOfMachine = File.ReadLines(CpuInfo).Count(line => line.StartsWith("processor", StringComparison.Ordinal));
        return Math.Clamp(coresOfMachine / ranksOnMachine, 1, Environment.ProcessorCount);
    }

    /// <summary>
    /// The shell of 'srun --pty' is a task of its step, and hands the step's size down to every command typed in it. A further srun from
    /// there inherits the mark of the terminal too, but its tasks are this process itself, or a script that reads from no terminal.
    /// </summary>
    private static bool IsInSlurmShell()
    {
        int? task = Number("SLURM_TASK_PID");
        if (Number("SLURM_PTY_PORT") is null || task == Environment.ProcessId)
        {
            return false;
        }

        try
        {
            return new FileInfo($"/proc/{task}/fd/0").LinkTarget?.StartsWith("/dev/pts/", StringComparison.Ordinal) ?? true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return true;
        }
    }

    private static int? Number(string variable) =>
        int.TryParse(Environment.GetEnvironmentVariable(variable), out int number) ? number : null;
}
