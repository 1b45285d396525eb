using System.Runtime.InteropServices;

namespace DeepCV.Cli.Cluster;

/// <summary>
/// The few calls of the system's MPI library that are needed. Its handles are the addresses of symbols in Open MPI,
/// and fixed numbers in MPICH and the libraries that share its ABI: Intel's, Cray's and MVAPICH.
/// </summary>
internal sealed unsafe class MpiLibrary
{
    private const string PathVariable = "DEEPCV_MPI";

    /// <summary>MPI_THREAD_FUNNELED: the process has threads, but only the main one calls MPI.</summary>
    private const int ThreadFunneled = 1;

    private static readonly string[] UsualNames = ["libmpi.so", "libmpi.so.40", "libmpi.so.12", "libmpich.so.12"];

    /// <summary>The numbers in MPICH's mpi.h.</summary>
    private static readonly Handles MpichHandles = new(
        World: 0x44000000,
        Double: 0x4c00080b,
        Float: 0x4c00040a,
        Sum: 0x58000003,
        InPlace: -1
    );

    private readonly nint _library;
    private readonly Handles _handles;
    private readonly delegate* unmanaged<nint, void*, int, nint, nint, nint, int> _allReduce;

    /// <summary>Starts MPI. Which kind the launcher needs is null where that cannot be told, as under Slurm.</summary>
    public MpiLibrary(bool? needsOpenMpi)
    {
        _library = Load(needsOpenMpi);
        _handles = IsOpenMpi(_library) ? OpenMpiHandles() : MpichHandles;
        _allReduce = (delegate* unmanaged<nint, void*, int, nint, nint, nint, int>)Symbol("MPI_Allreduce");

        var initThread = (delegate* unmanaged<void*, void*, int, int*, int>)Symbol("MPI_Init_thread");
        int provided;
        Check(initThread(null, null, ThreadFunneled, &provided));
    }

    public static bool IsTurnedOff => Environment.GetEnvironmentVariable(PathVariable) == "off";

    public int Size() => AskWorld("MPI_Comm_size");

    public int Rank() => AskWorld("MPI_Comm_rank");

    public void Sum<T>(Span<T> values)
        where T : unmanaged
    {
        nint type = typeof(T) == typeof(double) ? _handles.Double : _handles.Float;
        fixed (T* start = values)
        {
            Check(_allReduce(_handles.InPlace, start, values.Length, type, _handles.Sum, _handles.World));
        }
    }

    public void End()
    {
        var finalize = (delegate* unmanaged<int>)Symbol("MPI_Finalize");
        Check(finalize());
    }

    /// <summary>Ends every rank, this one included.</summary>
    public void Abort(int exitCode)
    {
        var abort = (delegate* unmanaged<nint, int, int>)Symbol("MPI_Abort");
        Check(abort(_handles.World, exitCode));
    }

    private static nint Load(bool? needsOpenMpi)
    {
        string? path = Environment.GetEnvironmentVariable(PathVariable);
        bool isChosenByUser = !string.IsNullOrEmpty(path);
        string[] names = isChosenByUser ? [path!] : UsualNames;
        foreach (string name in names)
        {
            if (!NativeLibrary.TryLoad(name, out nint library) || !NativeLibrary.TryGetExport(library, "MPI_Allreduce", out _))
            {
                continue;
            }

            // With both kinds installed, the plain name may be the one that the launcher cannot start.
            bool suitsLauncher = needsOpenMpi is null || needsOpenMpi == IsOpenMpi(library);
            if (isChosenByUser || suitsLauncher)
            {
                return library;
            }
        }

        string tried = string.Join(", ", names);
        throw new InputException(
            $"deepcv was started as one of several ranks, but found no MPI library for this launcher (tried {tried}). "
                + $"Load your MPI module, or set {PathVariable} to the library's path, or to 'off' if the ranks are separate jobs."
        );
    }

    private static bool IsOpenMpi(nint library) => NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out _);

    private static void Check(int code)
    {
        if (code != 0)
        {
            throw new IOException($"MPI failed with error {code}.");
        }
    }

    private nint Symbol(string name) => NativeLibrary.GetExport(_library, name);

    private Handles OpenMpiHandles() =>
        new(
            World: Symbol("ompi_mpi_comm_world"),
            Double: Symbol("ompi_mpi_double"),
            Float: Symbol("ompi_mpi_float"),
            Sum: Symbol("ompi_mpi_op_sum"),
            InPlace: 1
        );

    private int AskWorld(string function)
    {
        var ask = (delegate* unmanaged<nint, int*, int>)Symbol(function);
        int answer;
        Check(ask(_handles.World, &answer));
        return answer;
    }

    /// <summary>MPI_COMM_WORLD, MPI_DOUBLE, MPI_FLOAT, MPI_SUM and MPI_IN_PLACE.</summary>
    private readonly record struct Handles(nint World, nint Double, nint Float, nint Sum, nint InPlace);
}
