using System.ComponentModel;
using System.Diagnostics;

namespace DeepCV.Learning.Sampling;

/// <summary>How a program ended.</summary>
internal sealed record Ending(int Code, string Output, string Errors)
{
    /// <summary>As a shell has it.</summary>
    public const int NoSuchProgram = 127;

    public bool IsSuccess => Code == 0;

    public string LastLine => LastLines(Errors, 1) ?? $"it ended with the code {Code}";

    /// <summary>As one line; null if the text is blank.</summary>
    public static string? LastLines(string text, int count) =>
        text.Split(['\n', '\r'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) is [_, ..] lines
            ? Wording.OneLine(string.Join(' ', lines.TakeLast(count)).Replace('\t', ' ')).TrimEnd('.')
            : null;
}

/// <summary>A program to run, with all that it needs. No shell reads its words.</summary>
internal sealed record Command(string Program, params string[] Arguments)
{
    /// <summary>To run in; empty for this process's own.</summary>
    public string Folder { get; init; } = "";

    /// <summary>Beside those of this process. A null value removes one.</summary>
    public (string Name, string? Value)[] Variables { get; init; } = [];

    /// <summary>The full path of a program that is named by a path or found on the PATH; null if there is none.</summary>
    public static string? Find(string program) =>
        (
            from folder in Path.GetFileName(program) == program
                ? (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
                : [""]
            from name in OperatingSystem.IsWindows() ? [program, $"{program}.exe"] : new[] { program }
            select Path.GetFullPath(Path.Combine(folder, name))
        ).FirstOrDefault(File.Exists);

    /// <summary>With its three streams redirected; null if it cannot be started.</summary>
    public Process? Start()
    {
        var start = new ProcessStartInfo(Program, Arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string name, string? value) in Variables)
        {
            start.Environment[name] = value;
        }

        try
        {
            return Process.Start(start);
        }
        catch (Win32Exception)
        {
            return null;
        }
    }

    /// <summary>For short work, which a cancellation may kill.</summary>
    /// <param name="cancellation">Kills it.</param>
    /// <param name="isLastLine">Ends it with success at a line of its output, where the rest would take long.</param>
    public Ending Run(CancellationToken cancellation, Func<string, bool>? isLastLine = null)
    {
        cancellation.ThrowIfCancellationRequested();
        using Process? process = Start();
        if (process is null)
        {
            return new Ending(Ending.NoSuchProgram, "", "there is no such program");
        }

        process.StandardInput.Close();
        using CancellationTokenRegistration stop = cancellation.Register(() => process.Kill(entireProcessTree: true));
        Task<string> errors = process.StandardError.ReadToEndAsync(CancellationToken.None);
        List<string> lines = [];
        while (process.StandardOutput.ReadLine() is { } line)
        {
            lines.Add(line);
            if (isLastLine?.Invoke(line) == true)
            {
                process.Kill(entireProcessTree: true);
                process.WaitForExit();
                return new Ending(0, string.Join('\n', lines), "");
            }
        }

        return new Ending(CodeOf(process, cancellation), string.Join('\n', lines), errors.Result);
    }

    /// <summary>Waits for the end, and throws if that was for a cancellation.</summary>
    public static int CodeOf(Process process, CancellationToken cancellation)
    {
        process.WaitForExit();

        // Ctrl-C reaches the child too, and may reach it first.
        cancellation.WaitHandle.WaitOne(process.ExitCode == 0 ? 0 : 100);
        cancellation.ThrowIfCancellationRequested();
        return process.ExitCode;
    }
}
