namespace DeepCV.Cli.Cluster;

/// <summary>What mpirun or srun tells a process through its environment.</summary>
internal static class Launcher
{
    private const string CpuInfo = "/proc/cpuinfo";

    /// <summary>How many processes were started together; 1 without a launcher.</summary>
    public static int Tasks => OpenMpiTasks ?? MpichTasks ?? SlurmTasks ?? 1;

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

        return MpichTasks is not null && SlurmTasks is null ? false : null;
    }

    /// <summary>The cores that this process may use. Ranks that no launcher has bound would each see all of the machine's.</summary>
    public static int OwnCores()
    {
        int ranksOnMachine = Number("OMPI_COMM_WORLD_LOCAL_SIZE") ?? Number("MPI_LOCALNRANKS") ?? 0;
        if (ranksOnMachine <= 0 || !File.Exists(CpuInfo))
        {
            return Environment.ProcessorCount;
        }

        int coresOfMachine = File.ReadLines(CpuInfo).Count(line => line.StartsWith("processor", StringComparison.Ordinal));
        return Math.Clamp(coresOfMachine / ranksOnMachine, 1, Environment.ProcessorCount);
    }

    private static int? Number(string variable) =>
        int.TryParse(Environment.GetEnvironmentVariable(variable), out int number) ? number : null;
}
