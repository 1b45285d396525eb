using System.Diagnostics;

namespace DeepCV.Testing;

/// <summary>Finds the repository's files, and skips a test whose outside data or program is missing.</summary>
internal static class Places
{
    private static readonly string Root = FindRoot();

    public static bool IsLongSuite => Environment.GetEnvironmentVariable("DEEPCV_LONG_TESTS") == "1";

    public static string InRepository(string path) => Path.Combine(Root, path);

    public static string Example(string name) => InRepository($"examples/alanine/{name}");

    public static string Case(string path) => InRepository($"tests/cases/{path}");

    public static string SharedData(string path) => Shared($"data/{path}");

    public static string Shared(string path)
    {
        string full = Path.GetFullPath(Path.Combine(Root, "../shared", path));
        Assert.SkipUnless(Path.Exists(full), $"needs the third-party data ../shared/{path}");
        return full;
    }

    /// <summary>For slow checks that would take the usual run past four minutes. .ci/run includes them.</summary>
    public static void RequireLongSuite(bool when = true) =>
        Assert.SkipWhen(when && !IsLongSuite, "is slow, and runs with DEEPCV_LONG_TESTS=1");

    /// <summary>The folder that a variable names, as .ci/run sets it.</summary>
    public static string Installed(string variable, string what)
    {
        string? folder = Environment.GetEnvironmentVariable(variable);
        Assert.SkipUnless(Directory.Exists(folder), $"needs {what} in the folder that {variable} names");
        return folder!;
    }

    /// <summary>Writes a Python whose OpenMM has an OpenCL platform on the CPU. The minimiser crashes with pocl's default work groups.</summary>
    public static string OpenClPython(string folder)
    {
        string prefix = Installed("DEEPCV_TEST_OPENCL", "conda-forge's openmm, pocl-cpu and ocl-icd");
        string path = Path.Combine(folder, "python-with-opencl");
        string variables = $"OCL_ICD_VENDORS={prefix}/etc/OpenCL/vendors POCL_WORK_GROUP_METHOD=cbs POCL_CPU_MAX_CU_COUNT=1";
        File.WriteAllText(path, $"#!/bin/sh\n{variables} exec {prefix}/bin/python -B \"$@\"\n");
        Run("chmod", folder, ["+x", path]);
        return path;
    }

    public static string Program(string name)
    {
        string? path = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null, $"needs {name} on the PATH");
        return path!;
    }

    /// <summary>Runs a Python script with the system's interpreter, which is the one that Debian's packages install for.</summary>
    public static string Python(string module, string script, string folder, params string[] arguments)
    {
        string python = File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : Program("python3");
        string probe = $"import importlib.util as u; print(u.find_spec('{module}') is not None)";
        Assert.SkipUnless(Run(python, folder, ["-c", probe]).Trim() == "True", $"needs the Python module {module}");
        return Run(python, folder, ["-B", "-W", "ignore", "-c", script, .. arguments]);
    }

    /// <summary>Runs a program that must succeed, and returns its standard output.</summary>
    public static string Run(string program, string folder, string[] arguments, string input = "", bool withErrors = false)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = folder,
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );
        Task<string> error = process.StandardError.ReadToEndAsync();
        if (input.Length > 0)
        {
            process.StandardInput.Write(input);
        }

        process.StandardInput.Close();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, $"{program} exited with {process.ExitCode}:\n{output}\n{error.Result}");
        return withErrors ? output + error.Result : output;
    }

    private static string FindRoot()
    {
        string folder = AppContext.BaseDirectory;
        while (!File.Exists(Path.Combine(folder, "DeepCV.sln")))
        {
            folder = Path.GetDirectoryName(folder);
        }

        return folder;
    }
}
