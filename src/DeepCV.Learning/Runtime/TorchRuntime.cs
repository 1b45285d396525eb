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

    /// <summary>Call before the first use of any TorchSharp type.</summary>
    public static void EnsureLoaded() => _ = Loaded.Value;

    /// <summary>Loads libtorch, checks the device, and sets the thread count until the result is disposed of.</summary>
    public static TorchThreads Enter(int threads, string device = "cpu")
    {
        EnsureLoaded();
        _ = Device(device);
        return new TorchThreads(threads);
    }

    /// <summary>The CPU or the first GPU, for <c>auto</c>, <c>cpu</c> or <c>cuda</c>.</summary>
    public static torch.Device Device(string name)
    {
        // Asking TorchSharp about CUDA makes it search the NuGet cache and copy what it finds there.
        bool hasBackend = FindNative(OperatingSystem.IsWindows() ? "torch_cuda.dll" : "libtorch_cuda.so") is not null;
        if (name != "cpu" && hasBackend && torch.cuda.is_available())
        {
            return torch.CUDA;
        }

        if (name != "cuda")
        {
            return torch.CPU;
        }

        throw new InputException(
            hasBackend
                ? "`Device` cuda: libtorch finds no usable GPU. Check the driver, or use `Device` cpu."
                : "`Device` cuda: this DeepCV was built for the CPU. Build it with -p:TorchBackend=cuda, or use `Device` cpu."
        );
    }

    /// <summary>The path of a native library that was deployed with the program.</summary>
    public static string? FindNative(string file)
    {
        string searchPath = AppContext.GetData("NATIVE_DLL_SEARCH_DIRECTORIES") as string ?? "";
        string[] folders =
        [
            .. searchPath.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries),
            AppContext.BaseDirectory,
            Path.Combine(AppContext.BaseDirectory, "runtimes", "linux-x64", "native"),
        ];
        return folders.Select(folder => Path.Combine(folder, file)).FirstOrDefault(File.Exists);
    }

    /// <summary>Loads a library, or fails with the loader's own message, which TorchSharp would hide.</summary>
    public static nint LoadOrExplain(string path)
    {
        try
        {
            return NativeLibrary.Load(path);
        }
        catch (Exception e) when (e is DllNotFoundException or BadImageFormatException)
        {
            string reason = e.Message.Trim().Split('\n')[^1];
            throw new PlatformNotSupportedException(
                $"libtorch cannot be loaded on this system. The loader says: {reason}\n"
                    + "Training needs x86-64 Linux with glibc 2.34 or later (Debian 12, Ubuntu 22.04, RHEL 9); "
                    + "on an older one, train in a container. "
                    + "The commands that do not train work without libtorch.",
                e
            );
        }
    }

    private static bool Load()
    {
        nint bridge = 0;
        if (OperatingSystem.IsLinux())
        {
            // The copy in memory has no folder to find libtorch in, so that is loaded before it.
            LoadOrExplain(FindNative("libtorch.so") ?? "libtorch.so");
            string? deployed = FindNative(Bridge);
            bridge = LoadOrExplain(deployed is null ? Bridge : PatchedCopy(deployed));
        }

        torch.InitializeDeviceType(DeviceType.CPU);
        if (bridge != 0)
        {
            ScalarGuard.Bind(bridge);
        }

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
