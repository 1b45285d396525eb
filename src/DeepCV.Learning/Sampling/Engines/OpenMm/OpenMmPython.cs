namespace DeepCV.Learning.Sampling;

/// <summary>Finds a Python that has OpenMM.</summary>
internal static class OpenMmPython
{
    /// <summary>A system's own Python may have OpenMM where one earlier on the PATH has not.</summary>
    private static readonly string[] UsualPrograms = ["python3", "python", "/usr/bin/python3"];

    /// <summary>Its full path, since jobs run in other folders.</summary>
    public static string Find(string? given, CancellationToken cancellation)
    {
        List<string> failures = [];
        foreach (string name in given is null ? UsualPrograms : [given])
        {
            string program = Command.Find(name) ?? name;
            Ending ending = new Command(program, "-c", "import numpy, openmm").Run(cancellation);
            if (ending.IsSuccess)
            {
                return program;
            }

            failures.Add($"{name}: {ending.LastLine}");
        }

        throw new InputException(
            $"No Python with OpenMM 7.7 or later was found ({Wording.OneLine(string.Join("; ", failures))}). "
                + "Install it with 'conda install -c conda-forge openmm' or 'apt install python3-simtk libopenmm-plugins', "
                + "or name a Python that has it with `Python`."
        );
    }
}
