namespace DeepCV.Trajectories;

/// <summary>Files that hold numbers but are no tables, and that DeepCV does not read. Each is named, with a way to convert it.</summary>
internal static class ForeignFormats
{
    private const string ByAse = "'ase convert FILE out.extxyz' converts it.";
    private const string ByMdanalysis = "MDAnalysis reads it, and can write a PDB and an XTC.";

    private static readonly Foreign[] All =
    [
        new("a trajectory of ASE", ByAse, []) { Starts = ["- of Ulm", "AFFormat"] },
        new("a structure or trajectory of VASP", ByAse, [".vasp", ".poscar"])
        {
            Names = ["POSCAR", "CONTCAR", "XDATCAR", "OUTCAR"],
            Marks = ["Direct", "Cartesian", "Direct configuration"],
        },
        new("a file of DL_POLY", ByMdanalysis, [".config", ".history"]) { Names = ["CONFIG", "REVCON", "HISTORY"] },
        new("a structure of FHI-aims", ByAse, []) { Marks = ["atom ", "atom_frac ", "lattice_vector "] },
        new("a GROMOS structure or trajectory", "'gmx trjconv' or MDAnalysis converts it.", [".g96", ".trc", ".cnf"])
        {
            Marks = ["POSITION", "POSITIONRED"],
        },
        new("a GROMACS energy file", "'gmx energy -f FILE -o energy.xvg' writes its terms as a table.", [".edr"]),
        new("a GROMACS checkpoint", "'gmx trjconv -f FILE -s topol.tpr -o frame.gro' writes its frame.", [".cpt"]),
        new("the input of an engine", "Give the run's trajectory.", [".mdp", ".inp"]),
        new("a GROMACS index file", "Give it with `Index`.", [".ndx"]),
        new("a coordinate file of CHARMM", ByMdanalysis, [".cor"]),
        new("a structure with charges (PQR or PDBQT)", ByMdanalysis, [".pqr", ".pdbqt"]),
        new("a Tinker structure or trajectory", ByMdanalysis, [".txyz"]),
        new("a binary coordinate file of NAMD", ByMdanalysis, [".coor", ".namdbin"]),
        new("a file of HOOMD-blue", ByMdanalysis, [".gsd"]),
        new("a file of Desmond", ByMdanalysis, [".dms", ".cms", ".mae"]),
        new("a trajectory of IBIsCO or YASP", ByMdanalysis, [".trz"]),
        new("the output of GAMESS", ByMdanalysis, [".gms"]),
        new("a grid of densities", "Give the trajectory that it was made from.", [".cube", ".dx", ".ccp4", ".mrc", ".xsf"]),
        new("a spreadsheet", "Save it as CSV.", [".xlsx", ".xls", ".ods"]),
        new("a table in a binary format", "Save it with pandas's to_csv.", [".parquet", ".feather", ".pkl", ".pickle"]),
        new("XML", "Give a PDB of the same system.", [".xml"]) { Starts = ["<?xml"] },
    ];

    /// <summary>Null for any other file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="extension">In lower case.</param>
    /// <param name="lines">Its first ones.</param>
    public static InputException? Refusal(string path, string extension, List<string> lines)
    {
        bool IsMarked(string mark) =>
            lines.Exists(line =>
                mark[^1] == ' ' ? line.StartsWith(mark, StringComparison.Ordinal) && line.Contains('.') : line.Split('=')[0].Trim() == mark
            );
        bool Fits(Foreign format) =>
            format.Extensions.Contains(extension)
            || (extension == "" && format.Names.Intersect(Path.GetFileName(path).Split('_', '-')).Any())
            || format.Starts.Any(start => lines.FirstOrDefault("").StartsWith(start, StringComparison.Ordinal))
            || format.Marks.Any(IsMarked);
        Foreign? found =
            extension == ".crd" && lines is [['*', ..], ..]
                ? All.First(format => format.Extensions.Contains(".cor"))
                : All.FirstOrDefault(Fits);
        return found is null ? null : new InputException($"{path} is {found.What}, which is not read. {found.Cure}");
    }

    private sealed record Foreign(string What, string Cure, string[] Extensions)
    {
        /// <summary>Of files without an extension.</summary>
        public string[] Names { get; init; } = [];

        public string[] Starts { get; init; } = [];

        /// <summary>One of the first lines; or with a blank at its end, how that line begins.</summary>
        public string[] Marks { get; init; } = [];
    }
}
