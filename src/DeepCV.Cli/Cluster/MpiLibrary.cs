using System.Runtime.InteropServices;

namespace DeepCV.Cli.Cluster;

/// <summary>
/// The few calls of the system's MPI library that are needed. Its handles are the addresses of symbols in Open MPI,
/// and fixed numbers in MPICH and the libraries that share its ABI: Intel's, Cray's and MVAPICH.
/// </summary>
internal sealed unsafe class MpiLibrary
{
    private const string PathVariable = "DEEPCV_MPI";

    private readonly nint _library,
        _world,
        _double,
        _float,
        _sum,
        _inPlace;
    private readonly delegate* unmanaged<nint, void*, int, nint, nint, nint, int> _allReduce;

    /// <summary>Starts MPI. Which kind the launcher needs is null where that cannot be told, as under Slurm.</summary>
    public MpiLibrary(bool? needsOpenMpi)
    {
        string[] names = Environment.GetEnvironmentVariable(PathVariable) is { Length: > 0 } path
            ? [path]
            : ["libmpi.so", "libmpi.so.40", "libmpi.so.12", "libmpich.so.12"];

        // With both kinds installed, the plain name may be the one that the launcher cannot start.
        nint[] loaded =
        [
            .. names
                .Select(name =>
                    NativeLibrary.TryLoad(name, out nint handle) && NativeLibrary.TryGetExport(handle, "MPI_Allreduce", out _) ? handle : 0
                )
                .Where(handle => handle != 0 && (names.Length == 1 || IsOpenMpi(handle) == (needsOpenMpi ?? IsOpenMpi(handle))))
                .Take(1),
        ];
        _library = loaded is [var found]
            ? found
            : throw new InputException(
                $"deepcv was started as one of several ranks, but found no MPI library for this launcher (tried {string.Join(", ", names)}). "
                    + $"Load your MPI module, or set {PathVariable} to the library's path, or to 'off' if the ranks are separate jobs."
            );
        (_world, _double, _float, _sum, _inPlace) = IsOpenMpi(_library)
            ? (Symbol("ompi_mpi_comm_world"), Symbol("ompi_mpi_double"), Symbol("ompi_mpi_float"), Symbol("ompi_mpi_op_sum"), 1)
            : ((nint)0x44000000, (nint)0x4c00080b, (nint)0x4c00040a, (nint)0x58000003, (nint)(-1));
        _allReduce = (delegate* unmanaged<nint, void*, int, nint, nint, nint, int>)Symbol("MPI_Allreduce");

        const int OnlyMainThreadCalls = 1;
        int provided;
        Check(((delegate* unmanaged<void*, void*, int, int*, int>)Symbol("MPI_Init_thread"))(null, null, OnlyMainThreadCalls, &provided));
    }

    public static bool IsTurnedOff => Environment.GetEnvironmentVariable(PathVariable) == "off";

    public int Size() => AskWorld("MPI_Comm_size");

    public int Rank() => AskWorld("MPI_Comm_rank");

    public void Sum<T>(Span<T> values)
        where T : unmanaged
    {
        fixed (T* start = values)
        {
            Check(_allReduce(_inPlace, start, values.Length, typeof(T) == typeof(double) ? _double : _float, _sum, _world));
        }
    }

    public void End() => Check(((delegate* unmanaged<int>)Symbol("MPI_Finalize"))());

    /// <summary>Ends every rank, this one included.</summary>
    public void Abort(int exitCode) => Check(((delegate* unmanaged<nint, int, int>)Symbol("MPI_Abort"))(_world, exitCode));

    private static bool IsOpenMpi(nint library) => NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out _);

    private static void Check(int code)
    {
        if (code != 0)
        {
            throw new IOException($"MPI failed with error {code}.");
        }
    }

    private nint Symbol(string name) => NativeLibrary.GetExport(_library, name);

    private int AskWorld(string function)
    {
        int answer;
        Check(((delegate* unmanaged<nint, int*, int>)Symbol(function))(_world, &answer));
        return answer;
    }
}
