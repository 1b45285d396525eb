using DeepCV.Features.Kinds;
using DeepCV.Molecules;
using DeepCV.Selections;

namespace DeepCV.Features;

/// <summary>Where to count water, for a user who named no features. Molecules are given as their heavy atoms.</summary>
internal static class DefaultHydration
{
    /// <summary>Those that are biased one by one. Many would strip a molecule of all its water.</summary>
    private const int MostBiased = 8;

    private const int MostOffered = 200;

    /// <summary>A smaller molecule cannot hold a water.</summary>
    private const int FewestAtomsOfHost = 20;

    /// <summary>In nm. The first minimum of the water's density around an ion lies about so far beyond the first peak.</summary>
    private const double BeyondPeak = 0.09;

    /// <summary>In nm, the longest bond of an ion to an atom that holds it.</summary>
    private const double Held = 0.3;

    public static bool HasWater(Molecule molecule) => Water(molecule).Length > 0;

    /// <summary>The specs to bias for small molecules: the water around single atoms, and around the others' N and O.</summary>
    public static List<string> Of(Molecule molecule, IEnumerable<int[]> parts)
    {
        if (!HasWater(molecule))
        {
            return [];
        }

        ILookup<bool, int[]> isIon = parts.ToLookup(atoms => atoms.Length == 1);
        int[] polar = Polar(molecule, isIon[false]);
        List<string> specs = [.. isIon[true].Select(atoms => AroundIon(molecule, atoms[0]))];
        return polar is [] ? specs : [.. specs, $"hydration:{Selection.Listing(DefaultFeatures.Thinned(polar, MostBiased))}"];
    }

    /// <summary>A spec for each site where water may be slow: the solute's polar atoms, its ions and its cavities.</summary>
    public static IEnumerable<string> Offered(Molecule molecule)
    {
        if (!HasWater(molecule) || molecule.Structure is not { } structure)
        {
            return [];
        }

        List<int[]> parts = Solute.Of(molecule).FindAll(atoms => atoms.Length > 1);
        int[] polar = Polar(molecule, parts);
        IEnumerable<int> ions =
            from atoms in Solute.HeavyAtoms(molecule)
            where atoms.Length == 1 && polar.Any(atom => structure.Distance(atom, atoms[0]) < Held)
            select atoms[0];

        // The water of a side chain follows its rotamer, which the other features often lack.
        int[] sites = Array.FindAll(polar, atom =>
            !molecule.IsPolymer(molecule.ResidueOf(atom)) || molecule.Topology.Atoms[atom].Name is "N" or "O"
        );
        return
        [
            .. ions.Take(MostOffered).Select(ion => AroundIon(molecule, ion)),
            .. parts
                .Where(atoms => atoms.Length >= FewestAtomsOfHost)
                .Take(MostBiased)
                .Select(atoms => $"hydration:{Selection.Listing(atoms)},at=centre"),
            .. DefaultFeatures.Thinned(sites, MostOffered).Select(atom => $"hydration:index {atom}"),
        ];
    }

    private static int[] Water(Molecule molecule) => Selection.Matching(Hydration.Oxygens, molecule.Topology, null);

    private static int[] Polar(Molecule molecule, IEnumerable<int[]> parts) =>
        [.. parts.SelectMany(atoms => atoms).Where(atom => molecule.Topology.Atoms[atom].Element is "N" or "O").Order()];

    private static string AroundIon(Molecule molecule, int ion)
    {
        // A free ion has at least four waters in its first shell. The bounds serve one that is held, or a structure that is not relaxed.
        double peak = Water(molecule).Select(oxygen => molecule.Structure!.Distance(ion, oxygen)).Order().Take(4).Average();
        return FormattableString.Invariant($"hydration:index {ion},r0={Math.Clamp(peak + BeyondPeak, 0.28, 0.45):F2}");
    }
}
