using System.Runtime.InteropServices;

namespace DeepCV.Trajectories.Formats;

/// <summary>The C interface of the optional Chemfiles library, from version 0.10 on. Status 0 is success, a null handle failure.</summary>
internal static unsafe partial class Chemfiles
{
    public const string PathVariable = "DEEPCV_CHEMFILES";

    private const string Library = "chemfiles";
    private static readonly Lazy<bool> Found = new(Load);

    public static bool IsInstalled => Found.Value;

    /// <summary>Version 0.10 counts frames by another function, and has the cell's vectors as columns.</summary>
    public static bool IsBefore11 { get; private set; }

    public static string LastError => Wording.OneLine(Marshal.PtrToStringUTF8(chfl_last_error()) ?? "");

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint chfl_trajectory_open(string path, byte mode);

    [LibraryImport(Library)]
    public static partial int chfl_trajectory_size(nint trajectory, out ulong size);

    [LibraryImport(Library)]
    public static partial int chfl_trajectory_nsteps(nint trajectory, out ulong size);

    [LibraryImport(Library)]
    public static partial int chfl_residue_atoms_count(nint residue, out ulong count);

    [LibraryImport(Library)]
    public static partial int chfl_residue_atoms(nint residue, ulong* atoms, ulong count);

    [LibraryImport(Library)]
    public static partial int chfl_topology_residues_count(nint topology, out ulong count);

    [LibraryImport(Library)]
    public static partial nint chfl_residue_from_topology(nint topology, ulong index);

    [LibraryImport(Library)]
    public static partial int chfl_trajectory_read(nint trajectory, nint frame);

    [LibraryImport(Library)]
    public static partial void chfl_trajectory_close(nint trajectory);

    [LibraryImport(Library)]
    public static partial nint chfl_frame();

    [LibraryImport(Library)]
    public static partial int chfl_frame_positions(nint frame, out double* positions, out ulong count);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint chfl_frame_get_property(nint frame, string name);

    [LibraryImport(Library)]
    public static partial int chfl_property_get_double(nint property, out double value);

    [LibraryImport(Library)]
    public static partial int chfl_property_get_string(nint property, byte* text, ulong size);

    [LibraryImport(Library)]
    public static partial nint chfl_cell_from_frame(nint frame);

    [LibraryImport(Library)]
    public static partial int chfl_cell_matrix(nint cell, double* rows);

    [LibraryImport(Library)]
    public static partial nint chfl_atom_from_frame(nint frame, ulong index);

    [LibraryImport(Library)]
    public static partial int chfl_atom_name(nint atom, byte* text, ulong size);

    [LibraryImport(Library)]
    public static partial int chfl_atom_type(nint atom, byte* text, ulong size);

    [LibraryImport(Library)]
    public static partial nint chfl_topology_from_frame(nint frame);

    [LibraryImport(Library)]
    public static partial int chfl_topology_bonds_count(nint topology, out ulong count);

    [LibraryImport(Library)]
    public static partial int chfl_topology_bonds(nint topology, ulong* ends, ulong count);

    [LibraryImport(Library)]
    public static partial int chfl_residue_name(nint residue, byte* text, ulong size);

    [LibraryImport(Library)]
    public static partial int chfl_residue_id(nint residue, out long id);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint chfl_residue_get_property(nint residue, string name);

    [LibraryImport(Library)]
    public static partial void chfl_free(nint handle);

    [LibraryImport(Library)]
    private static partial nint chfl_last_error();

    [LibraryImport(Library)]
    private static partial int chfl_set_warning_callback(delegate* unmanaged<byte*, void> callback);

    /// <summary>Chemfiles would print every failed look-up of an optional property, and every error a second time.</summary>
    [UnmanagedCallersOnly]
#pragma warning disable IDE0060 // The C signature requires the parameter.
    private static void IgnoreWarning(byte* message)
#pragma warning restore IDE0060
    { }

    private static IEnumerable<string> Candidates()
    {
        if (Environment.GetEnvironmentVariable(PathVariable) is { Length: > 0 } given)
        {
            yield return given;
            yield break;
        }

        yield return Library;
        yield return "/usr/local/lib/libchemfiles.so";

        // A Python of conda is often called by its path, with no environment active. Our package then lies in that environment.
        string?[] prefixes = [Environment.GetEnvironmentVariable("CONDA_PREFIX"), AppContext.BaseDirectory.Split("/lib/python")[0]];
        foreach (string prefix in prefixes.OfType<string>())
        {
            yield return $"{prefix}/lib/libchemfiles.so";
            yield return $"{prefix}/lib/libchemfiles.dylib";
            yield return $"{prefix}/Library/bin/chemfiles.dll";
        }
    }

    private static bool Load()
    {
        foreach (string candidate in Candidates())
        {
            if (
                NativeLibrary.TryLoad(candidate, typeof(Chemfiles).Assembly, null, out nint handle)
                && NativeLibrary.TryGetExport(handle, nameof(chfl_free), out _)
            )
            {
                IsBefore11 = !NativeLibrary.TryGetExport(handle, nameof(chfl_trajectory_size), out _);
                NativeLibrary.SetDllImportResolver(typeof(Chemfiles).Assembly, (name, _, _) => name == Library ? handle : 0);
                return chfl_set_warning_callback(&IgnoreWarning) == 0;
            }
        }

        return false;
    }
}
