using System.ComponentModel;
using System.Diagnostics;

namespace DeepCV.Learning.Sampling;

/// <summary>A Python that has OpenMM, and the walker's scripts, which lie in a temporary folder while it is in use.</summary>
internal sealed class OpenMmPython : IDisposable
{
    private const string ResourcePrefix = "Walker.";

    /// <summary>A system's own Python may have OpenMM where one earlier on the PATH has not.</summary>
    private static readonly string[] UsualPrograms = ["python3", "python", "/usr/bin/python3"];

    private readonly string _program;
    private readonly DirectoryInfo _scripts = Directory.CreateTempSubdirectory("deepcv-");

    private OpenMmPython(string program)
    {
        _program = program;
        System.Reflection.Assembly own = typeof(OpenMmPython).Assembly;
        foreach (string name in own.GetManifestResourceNames().Where(name => name.StartsWith(ResourcePrefix, StringComparison.Ordinal)))
        {
            using FileStream file = File.Create(Path.Combine(Scratch, name[ResourcePrefix.Length..]));
            own.GetManifestResourceStream(name)!.CopyTo(file);
        }
    }

    public string Scratch => _scripts.FullName;

    public static OpenMmPython Find(string? given, CancellationToken cancellation)
    {
        List<string> failures = [];
        foreach (string program in given is null ? UsualPrograms : [given])
        {
            if (Call(program, ["-c", "import numpy, openmm"], null, cancellation) is not { } failure)
            {
                return new OpenMmPython(program);
            }

            failures.Add($"{program}: {failure}");
        }

        throw new InputException(
            $"No Python with OpenMM 7.7 or later was found ({Wording.OneLine(string.Join("; ", failures))}). "
                + "Install it with 'conda install -c conda-forge openmm' or 'apt install python3-simtk libopenmm-plugins', "
                + "or name a Python that has it with `Python`."
        );
    }

    /// <summary>Returns why it failed, or null. A cancellation closes its input, on which it saves its work and ends.</summary>
    public string? Run(string script, string folder, Action<string>? onLine, CancellationToken cancellation) =>
        Call(_program, [Path.Combine(Scratch, script), Path.GetFullPath(folder)], onLine, cancellation);

    public void Dispose() => _scripts.Delete(recursive: true);

    private static string? Call(string program, string[] arguments, Action<string>? onLine, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,

            // NumPy's idle threads would spin on the other walkers' cores.
            Environment = { ["OPENBLAS_NUM_THREADS"] = "1", ["MKL_NUM_THREADS"] = "1" },
        };
        using var process = new Process { StartInfo = start };
        try
        {
            process.Start();
        }
        catch (Win32Exception)
        {
            return "there is no such program";
        }

        using CancellationTokenRegistration stop = cancellation.Register(process.StandardInput.Close);
        Task<string> errors = process.StandardError.ReadToEndAsync(CancellationToken.None);
        while (process.StandardOutput.ReadLine() is { } line)
        {
            onLine?.Invoke(line);
        }

        process.WaitForExit();

        // Ctrl-C reaches the child too, and may reach it first.
        cancellation.WaitHandle.WaitOne(process.ExitCode == 0 ? 0 : 100);
        cancellation.ThrowIfCancellationRequested();
        string[] lines = errors.Result.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return process.ExitCode == 0 ? null : lines.LastOrDefault() ?? $"it ended with the code {process.ExitCode}";
    }
}
