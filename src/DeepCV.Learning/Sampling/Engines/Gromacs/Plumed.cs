namespace DeepCV.Learning.Sampling;

/// <summary>The PLUMED that GROMACS loads, and its way to compile a library.</summary>
/// <param name="Program">Its plumed.</param>
/// <param name="Kernel">Null where GROMACS was linked with it.</param>
internal sealed record Plumed(string Program, string? Kernel)
{
    public const string KernelVariable = "PLUMED_KERNEL";

    private const string Install = "Install it with 'conda install -c conda-forge plumed cxx-compiler', or load its module";

    /// <summary>That of the variable, or else one installed beside GROMACS or the plumed on the PATH.</summary>
    public static Plumed Find(Gmx gmx)
    {
        static string? PrefixOf(string? file) =>
            file is null ? null : Path.GetDirectoryName(Path.GetDirectoryName(File.ResolveLinkTarget(file, true)?.FullName ?? file));
        string? onPath = Command.Find("plumed");
        string name = OperatingSystem.IsMacOS() ? "libplumedKernel.dylib" : "libplumedKernel.so";
        string? kernel = Environment.GetEnvironmentVariable(KernelVariable) is { Length: > 0 } given
            ? Path.GetFullPath(given)
            : new[] { gmx.Prefix, PrefixOf(onPath) }
                .OfType<string>()
                .Select(prefix => Path.Combine(prefix, "lib", name))
                .FirstOrDefault(File.Exists);
        if (kernel is null ? onPath is null : !File.Exists(kernel))
        {
            string fault = kernel is null ? $"{KernelVariable} is not set" : $"{KernelVariable} names {kernel}, which does not exist";
            throw new InputException(
                $"GROMACS needs PLUMED's kernel for the bias, but {fault}. {Install}, and set that variable to its {name}."
            );
        }

        string? program = (PrefixOf(kernel) is { } own ? Command.Find(Path.Combine(own, "bin", "plumed")) : null) ?? onPath;
        return program is not null
            ? new Plumed(program, kernel)
            : throw new InputException($"The bias is compiled by the plumed that belongs to {kernel}, but none is on the PATH. {Install}.");
    }

    /// <summary>Far quicker than to compile an action, so a missing compiler is known before a run begins.</summary>
    public void CheckCompiler(string folder, CancellationToken cancellation)
    {
        File.WriteAllText(Path.Combine(folder, "trial.cpp"), "#if !__has_include(\"core/ActionRegister.h\")\n#error no headers\n#endif\n");
        Compile(folder, "trial", cancellation);
    }

    /// <summary>Makes NAME.so of NAME.cpp in a folder.</summary>
    public void Compile(string folder, string name, CancellationToken cancellation)
    {
        var mklib = new Command(Program, "--no-mpi", "mklib", $"{name}.cpp") { Folder = folder, Variables = [(KernelVariable, Kernel)] };
        Ending ending = mklib.Run(cancellation);

        // conda-forge's PLUMED calls conda's compiler through MPI's wrapper, and does not install it. The system's own serves as well.
        if (!ending.IsSuccess && Command.Find("c++") is { } compiler)
        {
            ending = (mklib with { Variables = [.. mklib.Variables, ("MPICH_CXX", compiler), ("OMPI_CXX", compiler)] }).Run(cancellation);
        }

        if (!ending.IsSuccess)
        {
            string cause = ending.Errors.Split('\n').FirstOrDefault(line => line.Contains("error", StringComparison.Ordinal))
                ?? ending.LastLine;
            throw new InputException(
                $"{Program} could not compile the bias: {Wording.OneLine(cause)}. It needs its headers and a C++ compiler, as from "
                    + "'conda install -c conda-forge cxx-compiler' or 'apt install g++'."
            );
        }

        if (OperatingSystem.IsMacOS())
        {
            File.Move(Path.Combine(folder, $"{name}.dylib"), Path.Combine(folder, $"{name}.so"), overwrite: true);
        }
    }
}
