using System.Runtime.InteropServices;

namespace DeepCV.Learning.Runtime;

/// <summary>Finds and loads the native libraries that were deployed with the program, and says why one cannot be loaded.</summary>
internal static class NativeFiles
{
    private const string WhatWorks =
        "Without libtorch, train and compare still run hde, tica and msm, and so do states, fes, explain, project and export.";

    /// <summary>
    /// Each after those that it needs. Else the loader would take another PyTorch's from LD_LIBRARY_PATH, and on a Mac would look for
    /// libomp in Homebrew's folder alone.
    /// </summary>
    private static string[] Libtorch =>
        OperatingSystem.IsMacOS() ? ["libomp.dylib", "libc10.dylib", "libtorch_cpu.dylib", "libtorch.dylib"]
        : OperatingSystem.IsLinux() ? ["libc10.so", "libtorch_cpu.so", "libtorch.so"]
        : [];

    public static string? Find(string file)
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

    /// <summary>All of it but TorchSharp's own library, whose copy in memory has no folder to find the rest in.</summary>
    public static void LoadLibtorch()
    {
        Architecture processor = RuntimeInformation.ProcessArchitecture;
        if (!OperatingSystem.IsWindows() && processor != (OperatingSystem.IsMacOS() ? Architecture.Arm64 : Architecture.X64))
        {
            throw Failure($"TorchSharp has no build of it for {RuntimeInformation.RuntimeIdentifier}.");
        }

        foreach (string path in Libtorch.Select(Find).OfType<string>())
        {
            Load(path);
        }
    }

    /// <summary>Fails with the loader's own message, which TorchSharp would hide.</summary>
    public static nint Load(string path)
    {
        try
        {
            return NativeLibrary.Load(path);
        }
        catch (Exception e) when (e is DllNotFoundException or BadImageFormatException)
        {
            string said = e.Message.Trim().Split('\n')[^1];
            throw Failure($"The loader says: {said}\n{AdviceOn(said)}", e);
        }
    }

    public static string AdviceOn(string loadersMessage)
    {
        bool Says(string part) => loadersMessage.Contains(part, StringComparison.Ordinal);
        if (Says("GLIBC") || Says("CXXABI"))
        {
            return "It needs glibc 2.34 or later (Debian 12, Ubuntu 22.04, RHEL 9); on an older system, use a container.";
        }

        return Says("libtorch_nvshmem")
            ? "TorchSharp's CUDA packages lack that file. Copy it from libtorch 2.10.0 for CUDA 12.8 to the folder of libtorch_cuda.so."
            : "A file of it is missing or damaged, or DeepCV was built with TorchBackend=none. Install DeepCV again.";
    }

    public static PlatformNotSupportedException Failure(string reason, Exception? cause = null) =>
        new($"libtorch cannot be loaded on this system, and this call needs it. {reason} {WhatWorks}", cause);
}
