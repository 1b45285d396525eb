namespace DeepCV.Cli.Cluster;

/// <summary>The processes that mpirun or srun started together.</summary>
internal sealed class MpiRanks : Ranks
{
    /// <summary>After a failure, the time that rank 0 has to tell it and to end the others.</summary>
    private const double HeadStartSeconds = 2;

    /// <summary>The others then speak in turn, so that the first of them can end the rest.</summary>
    private const double TurnsPerSecond = 10;

    /// <summary>A failure on a high rank of a large job should not wait long for its turn.</summary>
    private const double LongestTurnWaitSeconds = 5;

    private readonly MpiLibrary _mpi;
    private readonly List<Action> _cleanUps = [];
    private int _count;
    private int _index;

    private MpiRanks(MpiLibrary mpi)
    {
        _mpi = mpi;
        _count = mpi.Size();
        _index = mpi.Rank();
    }

    public override int Count => _count;

    public override int Index => _index;

    public override int PlaceOnMachine => Launcher.PlaceOnMachine;

    /// <summary>Joins the others, if a launcher started several. MPI is not even loaded otherwise.</summary>
    public static MpiRanks? Join()
    {
        int launched = Launcher.Tasks;
        if (launched < 2 || MpiLibrary.IsTurnedOff)
        {
            return null;
        }

        var ranks = new MpiRanks(new MpiLibrary(Launcher.NeedsOpenMpi()));
        if (ranks.Count < 2)
        {
            throw new InputException(
                $"{launched} tasks were started, but MPI does not connect them. "
                    + "Use the launcher of your MPI library, such as mpirun or 'srun --mpi=pmix', or start one task."
            );
        }

        return ranks;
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
        _count = 1;
        _index = 0;
    }

    /// <summary>Ends all ranks with one message. They often meet the same fault, so the others give rank 0 time to speak first.</summary>
    public void Fail(Action<string> tell, int exitCode)
    {
        if (_index > 0)
        {
            double turnWait = Math.Min(_index / TurnsPerSecond, LongestTurnWaitSeconds);
            Thread.Sleep(TimeSpan.FromSeconds(HeadStartSeconds + turnWait));
        }

        tell(_index == 0 ? "" : $"On rank {_index} of {_count}: ");
        if (_count > 1)
        {
            CleanUp();
            _mpi.Abort(exitCode);
        }
    }

    private void CleanUp()
    {
        _cleanUps.ForEach(cleanUp => cleanUp());
        _cleanUps.Clear();
    }
}
