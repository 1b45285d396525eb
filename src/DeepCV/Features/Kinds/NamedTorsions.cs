using DeepCV.Molecules;

namespace DeepCV.Features.Kinds;

/// <summary>Finds the atoms of the torsions that a spec asks for: by name, or any from selections.</summary>
internal static class NamedTorsions
{
    public static List<(string Name, int[] Atoms)> Find(FeatureSpec spec)
    {
        // A selection of single atoms has a blank in it, and a torsion's name has none.
        static bool IsSelection(string argument) => argument.Contains(' ') || argument is "all" or "heavy" or "backbone";
        if (spec.Arguments.Count > 0 && spec.Arguments.All(IsSelection))
        {
            return [.. spec.Tuples(4).Select(atoms => ("torsion_" + string.Join('_', atoms.Select(spec.Topology.Label)), atoms))];
        }

        spec.Topology.RequireNames("a named torsion");
        HashSet<int>? residues = spec.Option("in") is { } within ? [.. spec.Select(within).Select(spec.Molecule.ResidueOf)] : null;
        List<(string Name, int[] Atoms)> torsions = [];
        List<string> absent = [];
        foreach (string kind in spec.Arguments.DefaultIfEmpty(""))
        {
            if (!StandardTorsions.Kinds.Contains(kind.ToLowerInvariant()))
            {
                throw spec.Error(
                    $"{Wording.Quote(kind)} is not a torsion. {Wording.Suggest(kind, StandardTorsions.Kinds)} "
                        + "For any other, give four atoms, as in 'index 4 6 8 14'."
                );
            }

            var found = new StandardTorsions(spec.Molecule).Of(kind.ToLowerInvariant(), residues);
            torsions.AddRange(found);
            if (found.Count == 0)
            {
                absent.Add(kind);
            }
        }

        if (absent.Count > 0)
        {
            string lack = $"no residue of {spec.Topology.Path} has the bonded atoms of {string.Join(" or ", absent)}.";
            if (torsions.Count == 0)
            {
                throw spec.Error(lack);
            }

            spec.Log.Note($"Torsions: {lack}");
        }

        TellOfFlaws(spec);

        // Chains repeat each other's residue numbers.
        ILookup<string, int[]> byName = torsions.ToLookup(torsion => torsion.Name, torsion => torsion.Atoms);
        return torsions.ConvertAll(torsion =>
            byName[torsion.Name].Skip(1).Any() ? ($"{torsion.Name}@{torsion.Atoms[1]}", torsion.Atoms) : torsion
        );
    }

    private static void TellOfFlaws(FeatureSpec spec)
    {
        Molecule molecule = spec.Molecule;
        if (molecule.DistrustsCoordinates)
        {
            spec.Log.Warn(
                "The bonded atoms of every residue lie far apart in the first frame, so the torsions follow the names alone. "
                    + "Is the topology the trajectory's, and are the coordinates in nm?"
            );
        }

        List<string> breaks =
        [
            .. from index in Enumerable.Range(0, spec.Topology.ResidueCount - 1)
            let residue = spec.Topology.ResidueAt(index)
            let next = spec.Topology.ResidueAt(index + 1)
            where molecule.IsPolymer(index) && molecule.KindOf(index + 1) == molecule.KindOf(index) && residue.SharesChain(next)
            where molecule.Chains.Next(index) < 0
            select $"{residue.Label} and {next.Label}",
        ];
        if (breaks.Count > 0)
        {
            spec.Log.Note($"Torsions: the chain is broken between {Wording.OneLine(Wording.List(breaks))}, so none spans that.");
        }
    }
}
