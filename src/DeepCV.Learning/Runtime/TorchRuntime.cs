using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using TorchSharp;

namespace DeepCV.Learning.Runtime;

/// <summary>
/// Loads libtorch. TorchSharp's native library asks libstdc++ for GLIBCXX_3.4.32, which Debian 12 and Ubuntu 22.04 lack,
/// although it uses nothing of that version. So a copy in memory gets the request marked as weak, and is loaded first.
/// TorchSharp then finds it by its soname, and no file on disk changes. The copy also carries the <see cref="ScalarGuard"/>.
/// </summary>
internal static partial class TorchRuntime
{
    public const string UnusedVersion = "GLIBCXX_3.4.32";
    public const string Bridge = "libLibTorchSharp.so";

    private static readonly Lazy<bool> Loaded = new(Load);

    private static readonly Lazy<bool> CanLoad = new(TryLoad);

    /// <summary>Loads it if it can, for work that can do without.</summary>
    public static bool IsAvailable => CanLoad.Value;

    public static bool IsLoaded => Loaded.IsValueCreated;

    /// <summary>Call before the first use of any TorchSharp type. <see cref="Tensors.Scope"/> does.</summary>
    public static void EnsureLoaded() => _ = Loaded.Value;

    /// <summary>Checks the device, and sets libtorch's thread count until the result is disposed of.</summary>
    /// <param name="threads">How many may work.</param>
    /// <param name="device">See <see cref="UsesGpu"/>.</param>
    /// <param name="needsLibtorch">Work that is sure to need it fails here, before it has taken any time. Other work loads it if it pays.</param>
    public static TorchThreads Enter(int threads, string device = "cpu", bool needsLibtorch = true)
    {
        if (UsesGpu(device) || needsLibtorch)
        {
            EnsureLoaded();
        }

        return new TorchThreads(threads);
    }

    /// <summary>The CPU, or this process's GPU among those of its machine.</summary>
    public static torch.Device Device(string name, int placeOnMachine = 0)
    {
        EnsureLoaded();
        return UsesGpu(name) ? new torch.Device(DeviceType.CUDA, placeOnMachine % torch.cuda.device_count()) : torch.CPU;
    }

    /// <summary>For <c>auto</c>, <c>cpu</c> or <c>cuda</c>. A build for the CPU answers without loading libtorch.</summary>
    public static bool UsesGpu(string name)
    {
        // Asking TorchSharp about CUDA makes it search the NuGet cache and copy what it finds there.
        bool hasBackend = NativeFiles.Find(OperatingSystem.IsWindows() ? "torch_cuda.dll" : "libtorch_cuda.so") is not null;
        if (name != "cpu" && hasBackend && (name == "cuda" ? Loaded.Value : IsAvailable) && torch.cuda.is_available())
        {
            return true;
        }

        if (name != "cuda")
        {
            return false;
        }

        throw new InputException(
            hasBackend
                ? "`Device` cuda: libtorch finds no usable GPU. Check the driver, or use `Device` cpu."
                : "`Device` cuda: this DeepCV was built for the CPU. Build it with -p:TorchBackend=cuda, or use `Device` cpu."
        );
    }

    private static bool TryLoad()
    {
        try
        {
            return Loaded.Value;
        }
        catch (PlatformNotSupportedException)
        {
            return false;
        }
    }

    private static bool Load()
    {
        NativeFiles.LoadLibtorch();
        nint bridge = 0;
        if (OperatingSystem.IsLinux())
        {
            string? deployed = NativeFiles.Find(Bridge);
            bridge = NativeFiles.Load(deployed is null ? Bridge : PatchedCopy(deployed));
        }

        try
        {
            torch.InitializeDeviceType(DeviceType.CPU);
        }
        catch (Exception e) when (e is TypeInitializationException or NotSupportedException or DllNotFoundException)
        {
            throw NativeFiles.Failure(e.GetBaseException().Message.Trim().Split('\n')[0], e);
        }

        if (bridge != 0)
        {
            ScalarGuard.Bind(bridge);
        }

        TorchThreads.ApplyWanted();
        return true;
    }

    /// <summary>
    /// An anonymous file, because clusters often forbid running code from /tmp and the program's folder may be read-only.
    /// </summary>
    private static string PatchedCopy(string path)
    {
        const uint CloseOnExec = 1;
        byte[] library = File.ReadAllBytes(path);
        ElfLibrary.MakeWeak(library, UnusedVersion);
        ElfLibrary.Redirect(library, ScalarGuard.Symbol, ScalarGuard.Address);
        int descriptor = memfd_create(Bridge, CloseOnExec);
        if (descriptor < 0)
        {
            return path;
        }

        // It stays open: the loader knows libraries by path, and a reused descriptor would be taken for this one.
        using var file = new SafeFileHandle(descriptor, ownsHandle: false);
        try
        {
            RandomAccess.Write(file, library, 0);
        }
        catch (Exception e) when (IO.OutputFiles.IsWriteFailure(e))
        {
            throw new PlatformNotSupportedException(
                $"libtorch needs a file of {Wording.Bytes(library.Length)} in memory, which the system refuses. Check 'ulimit -f'.",
                e
            );
        }

        return $"/proc/self/fd/{descriptor}";
    }

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int memfd_create(string name, uint flags);
}
