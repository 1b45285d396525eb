using System.Runtime.InteropServices;
using DeepCV.Geometry;
using DeepCV.IO;
using static DeepCV.Trajectories.Formats.Chemfiles;

namespace DeepCV.Trajectories.Formats;

/// <summary>Any other format, through Chemfiles, which gives Å and ps.</summary>
internal sealed unsafe class ChemfilesReader(string path) : FrameReader(path)
{
    private nint _trajectory;
    private nint _frame;
    private ulong _frameCount;
    private double* _positions;

    private delegate int TextGetter(nint handle, byte* text, ulong size);

    public static Topology ReadTopology(string path)
    {
        using ChemfilesReader reader = Open(new ChemfilesReader(path));
        List<AtomRecord>? atoms = Using(chfl_topology_from_frame(reader._frame), reader.DescribeAll);
        AtomPair[] bonds = Using(chfl_topology_from_frame(reader._frame), BondsOf) ?? [];
        return new Topology(path, atoms ?? throw reader.Failure()) { Bonds = bonds };
    }

    public override UnitCell? Read(ReadOnlySpan<int> items, Span<double> values)
    {
        for (int i = 0; i < items.Length; i++)
        {
            Frame.AsVectors(values)[i] = Units.NmPerAngstrom * ((Vec3*)_positions)[items[i]];
        }

        return Using(chfl_cell_from_frame(_frame), cell =>
        {
            Vec3* rows = stackalloc Vec3[3];
            if (chfl_cell_matrix(cell, (double*)rows) != 0)
            {
                throw Failure();
            }

            (Vec3 a, Vec3 b, Vec3 c) = (rows[0], rows[1], rows[2]);
            Vec3 Vector(int axis, Vec3 row) => Units.NmPerAngstrom * (IsBefore11 ? new Vec3(a[axis], b[axis], c[axis]) : row);
            return CellOf((Vector(0, a), Vector(1, b), Vector(2, c)));
        });
    }

    public override void Dispose()
    {
        if (_trajectory != 0)
        {
            chfl_free(_frame);
            chfl_trajectory_close(_trajectory);
            _frame = 0;
            _trajectory = 0;
        }
    }

    protected override void ReadHeader()
    {
        InputFile.Open(Path).Dispose();
        if (!IsInstalled)
        {
            throw new InputException(
                $"{Path}: DeepCV does not read this format by itself. "
                    + "Install the Chemfiles library, version 0.10 or later ('conda install -c conda-forge chemfiles-lib'), "
                    + $"and if it is not found set {PathVariable} to its path. Or convert the file to one of: {FileFormats.OwnExtensions}."
            );
        }

        _trajectory = chfl_trajectory_open(Path, (byte)'r');
        if (
            _trajectory == 0
            || (IsBefore11 ? chfl_trajectory_nsteps(_trajectory, out _frameCount) : chfl_trajectory_size(_trajectory, out _frameCount)) != 0
        )
        {
            throw new InputException($"{Path}: Chemfiles says: {LastError}");
        }

        _frame = chfl_frame();
        ulong atoms = ReadNext();
        AtomCount = atoms is > 0 and <= Limits.Atoms
            ? (int)atoms
            : throw new InputException($"{Path}: the atom count is {atoms}, and must be from 1 to {Limits.Atoms:N0}.");
        HasSinglePrecisionTime = true;
    }

    protected override bool Advance()
    {
        if ((ulong)Index >= _frameCount)
        {
            return false;
        }

        // The first frame was read with the header.
        if (Index == 0)
        {
            return true;
        }

        ulong atoms = ReadNext();
        return atoms == (ulong)AtomCount ? true : throw AtomCountChanged((long)atoms);
    }

    /// <summary>Frees the handle after its use. A null handle gives the default.</summary>
    private static T? Using<T>(nint handle, Func<nint, T> use)
    {
        try
        {
            return handle == 0 ? default : use(handle);
        }
        finally
        {
            chfl_free(handle);
        }
    }

    private static AtomPair[] BondsOf(nint topology)
    {
        var ends = new ulong[chfl_topology_bonds_count(topology, out ulong count) == 0 ? 2 * count : 0];
        fixed (ulong* first = ends)
        {
            bool isRead = ends.Length > 0 && chfl_topology_bonds(topology, first, count) == 0;
            return isRead ? [.. ends.Chunk(2).Select(bond => new AtomPair((int)bond[0], (int)bond[1]))] : [];
        }
    }

    private static string Text(nint handle, TextGetter get)
    {
        const int Room = 64;
        byte* text = stackalloc byte[Room];
        return get(handle, text, Room) == 0 ? Marshal.PtrToStringUTF8((nint)text) ?? "" : "";
    }

    private static double? Number(nint property) => chfl_property_get_double(property, out double value) == 0 ? value : null;

    private static string PropertyOf(nint residue, string key) =>
        Using(chfl_residue_get_property(residue, key), property => Text(property, chfl_property_get_string).Trim()) ?? "";

    private static ulong[] AtomsOf(nint residue)
    {
        var atoms = new ulong[chfl_residue_atoms_count(residue, out ulong count) == 0 ? count : 0];
        fixed (ulong* first = atoms)
        {
            return count > 0 && chfl_residue_atoms(residue, first, count) == 0 ? atoms : [];
        }
    }

    private InputException Failure() => new($"{Path}, frame {Math.Max(Index, 0)}: Chemfiles says: {LastError}");

    private ulong ReadNext()
    {
        if (chfl_trajectory_read(_trajectory, _frame) != 0 || chfl_frame_positions(_frame, out _positions, out ulong atoms) != 0)
        {
            throw Failure();
        }

        Time = Using(chfl_frame_get_property(_frame, "time"), Number) ?? double.NaN;
        return atoms;
    }

    private List<AtomRecord> DescribeAll(nint topology)
    {
        // Where a format has no elements, Chemfiles repeats the name as the type, and CA would become calcium.
        AtomRecord Describe(nint atom) =>
            (Text(atom, chfl_atom_name), Text(atom, chfl_atom_type)) is var (name, type) && type != name
                ? new AtomRecord(name, Topology.NoResidue, 1) { Element = type }
                : new AtomRecord(name, Topology.NoResidue, 1);
        List<AtomRecord> atoms =
        [
            .. Enumerable.Range(0, AtomCount).Select(atom => Using(chfl_atom_from_frame(_frame, (ulong)atom), Describe) ?? throw Failure()),
        ];

        // Residues of TPR and TNG files may have no number, or that of the one before. Then they are counted on.
        AtomRecord? last = null;
        (long Given, int Counted) number = (0, 0);
        for (ulong index = 0, count = chfl_topology_residues_count(topology, out ulong all) == 0 ? all : 0; index < count; index++)
        {
            last = Using(chfl_residue_from_topology(topology, index), residue =>
            {
                var own = new AtomRecord("", Text(residue, chfl_residue_name), 0)
                {
                    Chain = PropertyOf(residue, "chainname"),
                    Insertion = PropertyOf(residue, "insertion_code"),
                };
                bool hasOwn = chfl_residue_id(residue, out long id) == 0 && !(id == number.Given && own == last);
                number = (id, hasOwn ? (int)id : number.Counted + 1);
                foreach (int atom in AtomsOf(residue).Where(atom => atom < (ulong)AtomCount).Select(atom => (int)atom))
                {
                    atoms[atom] = own with { Name = atoms[atom].Name, Element = atoms[atom].Element, ResidueNumber = number.Counted };
                }

                return own;
            });
        }

        return atoms;
    }
}
