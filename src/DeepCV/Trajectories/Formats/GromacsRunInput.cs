using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using DeepCV.Geometry;
using DeepCV.IO;

namespace DeepCV.Trajectories.Formats;

/// <summary>A .tpr, as 'gmx dump' lists it. Its binary layout changes with each version, so only GROMACS itself is sure to read it.</summary>
internal sealed partial class GromacsRunInput
{
    public const string PathVariable = "DEEPCV_GMX";

    private readonly List<(int Type, int Count)> _blocks = [];
    private readonly List<MoleculeType> _types = [];
    private readonly List<Vec3> _box = [];
    private readonly List<Vec3> _positions = [];
    private bool _isPeriodic = true;

    /// <summary>Null if no GROMACS is installed.</summary>
    public static string? Program =>
        Environment.GetEnvironmentVariable(PathVariable) is { Length: > 0 } given
            ? given
            : (
                from name in (string[])["gmx", "gmx_mpi", "gmx_d", "gmx_mpi_d", "gmx.exe"]
                from folder in (Environment.GetEnvironmentVariable("PATH") ?? "").Split(
                    Path.PathSeparator,
                    StringSplitOptions.RemoveEmptyEntries
                )
                select Path.Combine(folder, name)
            ).FirstOrDefault(File.Exists);

    public static Snapshot Read(string path)
    {
        InputFile.Open(path).Dispose();
        string program = Program
            ?? throw new InputException(
                $"{path}: a GROMACS run input is read through gmx, which is not on the PATH. Load GROMACS, or set {PathVariable} "
                    + "to the program. "
                    + "Or give the .gro or .pdb of the same system."
            );
        return Read(path, program);
    }

    public static Snapshot Read(string path, string program)
    {
        var start = new ProcessStartInfo(program, ["-quiet", "dump", "-s", Path.GetFullPath(path)])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            using Process gmx = Process.Start(start)!;
            Task<string> errors = gmx.StandardError.ReadToEndAsync();
            var input = new GromacsRunInput();
            while (gmx.StandardOutput.ReadLine() is { } line)
            {
                input.Add(line.TrimStart());
            }

            gmx.WaitForExit();
            return (gmx.ExitCode == 0 ? input.Snapshot(path) : null)
                ?? throw Unread(path, program, gmx.ExitCode == 0 ? "its atoms, bonds and positions do not agree" : errors.Result);
        }
        catch (Exception e) when (e is Win32Exception or FormatException or OverflowException or ArgumentOutOfRangeException)
        {
            throw Unread(path, program, e.Message);
        }
    }

    private static InputException Unread(string path, string program, string errors)
    {
        string cause = Complaint().Match(errors) is { Success: true } found
            ? found.Groups[1].Value
            : errors[Math.Max(0, errors.Length - 200)..];
        return new InputException(
            $"{path}: {program} could not list it: {Wording.OneLine(cause.ReplaceLineEndings(" ").Trim(' ', '.'))}. "
                + $"If the file is whole, use the GROMACS that made it ({PathVariable} names the program), or give the .gro or "
                + ".pdb of the same system."
        );
    }

    private static int Integer(ReadOnlySpan<char> text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static Vec3 VectorIn(string line) =>
        line[(line.IndexOf('{') + 1)..].TrimEnd('}').Split(',') is [var x, var y, var z]
            ? new Vec3(Number(x), Number(y), Number(z))
            : throw new FormatException(line);

    [GeneratedRegex(@"(?:error|failed)[^\n]*:\s*\n(.*?)\n\s*\n", RegexOptions.Singleline | RegexOptions.IgnoreCase)]
    private static partial Regex Complaint();

    [GeneratedRegex(@" m= *([^,]+),.*resind= *(\d+), atomnumber= *(-?\d+)")]
    private static partial Regex AtomLine();

    [GeneratedRegex("""name="(.*)", nr=(-?\d+), ic='(.)'""")]
    private static partial Regex ResidueLine();

    [GeneratedRegex(@"type=\d+ \((BONDS|G96BONDS|MORSE|CUBICBONDS|CONNBONDS|FENEBONDS|TABBONDS|CONSTR|SETTLE)\) (.*)")]
    private static partial Regex BondLine();

    private void Add(string line)
    {
        bool Starts(string text) => line.StartsWith(text, StringComparison.Ordinal);
        string Assigned() => Cells.Split(line[(line.IndexOf('=') + 1)..]).FirstOrDefault("");
        if (Starts("x[") || Starts("box["))
        {
            (Starts("x[") ? _positions : _box).Add(VectorIn(line));
        }
        else if (Starts("pbc "))
        {
            _isPeriodic = Assigned() != "no";
        }
        else if (Starts("moltype ("))
        {
            _types.Add(new MoleculeType());
        }
        else if (Starts("moltype "))
        {
            _blocks.Add((Integer(Assigned()), 0));
        }
        else if (Starts("#molecules"))
        {
            _blocks[^1] = (_blocks[^1].Type, Integer(Assigned()));
        }
        else if (Starts("atom[") && AtomLine().Match(line) is { Success: true, Groups: var atom })
        {
            _types[^1].Atoms.Add((Number(atom[1].Value), Integer(atom[2].Value), Integer(atom[3].Value)));
        }
        else if (Starts("atom[") && line.Split('"') is [_, var name, _])
        {
            _types[^1].Names.Add(name);
        }
        else if (Starts("residue[") && ResidueLine().Match(line) is { Success: true, Groups: var residue })
        {
            _types[^1].Residues.Add((residue[1].Value, Integer(residue[2].Value), residue[3].Value.Trim()));
        }
        else if (_types.Count > 0 && line is [>= '0' and <= '9', ..] && BondLine().Match(line) is { Success: true, Groups: var bond })
        {
            int[] ends = [.. Cells.Split(bond[2].Value).Select(end => Integer(end))];
            _types[^1].Bonds.AddRange(ends.Skip(1).Select(end => new AtomPair(ends[0], end)));
        }
    }

    /// <summary>Null if the parts of the listing do not agree.</summary>
    private Snapshot? Snapshot(string path)
    {
        bool AreBondsWithin(MoleculeType type) => type.Bonds.TrueForAll(bond => Math.Max(bond.A, bond.B) < type.Atoms.Count);
        if (
            _positions.Count == 0
            || !_types.TrueForAll(AreBondsWithin)
            || _blocks.Sum(block => (long)block.Count * _types[block.Type].Atoms.Count) != _positions.Count
        )
        {
            return null;
        }

        // GROMACS numbers the molecules of one residue on from the highest number in the others.
        int number = _types
            .Where(type => type.Residues.Count > 1)
            .SelectMany(type => type.Residues)
            .Select(residue => residue.Number)
            .DefaultIfEmpty()
            .Max();
        (List<AtomRecord> atoms, List<AtomPair> bonds, int chains) = ([], [], 0);
        foreach (MoleculeType type in _blocks.SelectMany(block => Enumerable.Repeat(_types[block.Type], block.Count)))
        {
            bool isChain = type.Residues.Count > 1;
            (number, chains) = isChain ? (number, chains + 1) : (number + 1, chains);
            bonds.AddRange(type.Bonds.Select(bond => new AtomPair(atoms.Count + bond.A, atoms.Count + bond.B)));
            foreach ((int index, (double mass, int residue, int element)) in type.Atoms.Index())
            {
                (string name, int own, string insertion) = type.Residues[residue];
                atoms.Add(
                    new AtomRecord(type.Names[index], name, isChain ? own : number)
                    {
                        Insertion = insertion,
                        Block = chains,
                        Mass = mass,
                        Element = Elements.Symbol(element),
                    }
                );
            }
        }

        return new Snapshot([.. _positions], _isPeriodic && _box is [var a, var b, var c] ? (a, b, c) : default)
        {
            Topology = new Topology(path, atoms) { Bonds = bonds, ListsAllBonds = true },
        };
    }

    private sealed class MoleculeType
    {
        public List<(double Mass, int Residue, int Element)> Atoms { get; } = [];

        public List<string> Names { get; } = [];

        public List<(string Name, int Number, string Insertion)> Residues { get; } = [];

        public List<AtomPair> Bonds { get; } = [];
    }
}
