namespace DeepCV.Cli.Cluster;

/// <summary>The processes that mpirun or srun started together.</summary>
internal sealed class MpiRanks : Ranks
{
    private readonly MpiLibrary _mpi;
    private readonly List<Action> _cleanUps = [];
    private int _count,
        _index;

    private MpiRanks(MpiLibrary mpi) => (_mpi, _count, _index) = (mpi, mpi.Size(), mpi.Rank());

    public override int Count => _count;

    public override int Index => _index;

    /// <summary>The cores that this process may use. Ranks that no launcher has bound would each see all of the machine's.</summary>
    public static int OwnCores =>
        File.Exists("/proc/cpuinfo") && (Number("OMPI_COMM_WORLD_LOCAL_SIZE") ?? Number("MPI_LOCALNRANKS")) is > 0 and var neighbours
            ? Math.Clamp(
                File.ReadLines("/proc/cpuinfo").Count(line => line.StartsWith("processor", StringComparison.Ordinal)) / neighbours,
                1,
                Environment.ProcessorCount
            )
            : Environment.ProcessorCount;

    /// <summary>Joins the others, if a launcher started several. MPI is not even loaded otherwise.</summary>
    public static MpiRanks? Join()
    {
        int? byOpenMpi = Number("OMPI_COMM_WORLD_SIZE"),
            byMpich = Number("PMI_SIZE");
        int launched = byOpenMpi ?? byMpich ?? Number("SLURM_STEP_NUM_TASKS") ?? 1;
        if (launched < 2 || MpiLibrary.IsTurnedOff)
        {
            return null;
        }

        var ranks = new MpiRanks(
            new MpiLibrary(
                byOpenMpi is not null ? true
                : byMpich is not null && Number("SLURM_STEP_NUM_TASKS") is null ? false
                : null
            )
        );
        return ranks.Count > 1
            ? ranks
            : throw new InputException(
                $"{launched} tasks were started, but MPI does not connect them. Use the launcher of your MPI library, such as mpirun or 'srun --mpi=pmix', or start one task."
            );
    }

    public override void Sum(Span<double> values)
    {
        if (_count > 1)
        {
            _mpi.Sum(values);
        }
    }

    public override void Sum(Span<float> values)
    {
        if (_count > 1)
        {
            _mpi.Sum(values);
        }
    }

    public override void AtEnd(Action cleanUp)
    {
        _cleanUps.Add(cleanUp);
        if (_count == 1)
        {
            CleanUp();
        }
    }

    /// <summary>Ends the shared work. From here on this process is by itself.</summary>
    public void Leave()
    {
        WaitForAll();
        CleanUp();
        _mpi.End();
        (_count, _index) = (1, 0);
    }

    /// <summary>Ends all ranks with one message. They often meet the same fault, so the others give rank 0 time to speak first.</summary>
    public void Fail(Action<string> tell, int exitCode)
    {
        Thread.Sleep(TimeSpan.FromSeconds(_index == 0 ? 0 : 2 + Math.Min(_index / 10.0, 5)));
        tell(_index == 0 ? "" : $"On rank {_index} of {_count}: ");
        if (_count > 1)
        {
            CleanUp();
            _mpi.Abort(exitCode);
        }
    }

    private static int? Number(string variable) =>
        int.TryParse(Environment.GetEnvironmentVariable(variable), out int number) ? number : null;

    private void CleanUp()
    {
        _cleanUps.ForEach(cleanUp => cleanUp());
        _cleanUps.Clear();
    }
}
