using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Features.Kinds;

/// <summary>Finds the atoms of the torsions that a spec asks for: a protein's by name, or any from selections.</summary>
internal static class NamedTorsions
{
    /// <summary>Longer than any bond in a protein, and shorter than the jump over a missing residue.</summary>
    private const double LongestBondNm = 0.25;

    /// <summary>For each atom, its residue relative to the torsion's, and the names that it may have.</summary>
    private static readonly Dictionary<string, (int Shift, string[] Names)[]> Definitions = new(StringComparer.OrdinalIgnoreCase)
    {
        ["phi"] = [(-1, ["C"]), (0, ["N"]), (0, ["CA"]), (0, ["C"])],
        ["psi"] = [(0, ["N"]), (0, ["CA"]), (0, ["C"]), (1, ["N"])],
        ["omega"] = [(0, ["CA"]), (0, ["C"]), (1, ["N"]), (1, ["CA"])],
        ["chi1"] = [(0, ["N"]), (0, ["CA"]), (0, ["CB"]), (0, ["CG", "CG1", "SG", "OG", "OG1"])],
        ["chi2"] = [(0, ["CA"]), (0, ["CB"]), (0, ["CG", "CG1"]), (0, ["CD", "CD1", "OD1", "ND1", "SD"])],
    };

    public static List<(string Name, int[] Atoms)> Find(FeatureSpec spec)
    {
        // A selection of single atoms has a blank in it, and a torsion's name has none.
        static bool IsSelection(string argument) => argument.Contains(' ') || argument is "all" or "heavy" or "backbone";
        if (spec.Arguments.Count > 0 && spec.Arguments.All(IsSelection))
        {
            return [.. spec.Tuples(4).Select(atoms => ("torsion_" + string.Join('_', atoms.Select(spec.Topology.Label)), atoms))];
        }

        spec.Topology.RequireNames("a named torsion");
        HashSet<int>? residues = spec.Option("in") is { } within
            ? [.. spec.Select(within).Select(atom => spec.Topology.Atoms[atom].Residue.Index)]
            : null;
        List<(string Name, int[] Atoms)> torsions = [];
        List<string> absent = [];
        foreach (string kind in spec.Arguments.DefaultIfEmpty(""))
        {
            if (!Definitions.ContainsKey(kind))
            {
                throw spec.Error(
                    $"{Wording.Quote(kind)} is not a torsion. {Wording.Suggest(kind, Definitions.Keys)} "
                        + "For any other, give four atoms, as in 'index 4 6 8 14'."
                );
            }

            var found = Bonded(spec, Candidates(kind.ToLowerInvariant(), spec.Topology, residues));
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

        // Chains repeat each other's residue numbers.
        ILookup<string, int[]> byName = torsions.ToLookup(torsion => torsion.Name, torsion => torsion.Atoms);
        return torsions.ConvertAll(torsion =>
            byName[torsion.Name].Skip(1).Any() ? ($"{torsion.Name}@{torsion.Atoms[1]}", torsion.Atoms) : torsion
        );
    }

    /// <summary>By the atoms' names alone.</summary>
    public static List<(string Name, int[] Atoms)> Candidates(string kind, Topology topology, HashSet<int>? residues) =>
        [
            .. from residue in Enumerable.Range(0, topology.ResidueCount)
            where residues?.Contains(residue) != false && !ResidueNames.IsWater(topology.ResidueAt(residue).Name)
            let atoms = Array.ConvertAll(Definitions[kind], atom => topology.Find(residue + atom.Shift, atom.Names))
            where !atoms.Contains(-1) && topology.Atoms[atoms[0]].Residue.SharesChain(topology.Atoms[atoms[3]].Residue)
            select ($"{kind}_{topology.ResidueAt(residue).Label}", atoms),
        ];

    /// <summary>Neighbours in the file need not be bonded: a chain may end, or a loop be missing.</summary>
    private static List<(string Name, int[] Atoms)> Bonded(FeatureSpec spec, List<(string Name, int[] Atoms)> candidates)
    {
        Frame frame = spec.Trajectories.FirstFrame([.. candidates.SelectMany(torsion => torsion.Atoms)]);
        List<(string Name, int[] Atoms)> bonded = [];
        List<string> broken = [];
        for (int i = 0; i < candidates.Count; i++)
        {
            bool isBonded = true;
            for (int k = 4 * i; k < (4 * i) + 3; k++)
            {
                isBonded &= frame.Separation(k, k + 1).Length < LongestBondNm;
            }

            if (isBonded)
            {
                bonded.Add(candidates[i]);
            }
            else
            {
                broken.Add(candidates[i].Name);
            }
        }

        // Where nothing at all is bonded, the coordinates are at fault and the names are the better guide.
        if (bonded.Count == 0 && broken.Count > 0)
        {
            spec.Log.Warn(
                $"The atoms of {Wording.List(broken)} are over {LongestBondNm} nm apart in the first frame. "
                    + "Is the topology the trajectory's, and are the coordinates in nm?"
            );
            return candidates;
        }

        if (broken.Count > 0)
        {
            spec.Log.Note($"Torsions: the chain is broken at {Wording.List(broken)} in the first frame, so these are left out.");
        }

        return bonded;
    }
}
