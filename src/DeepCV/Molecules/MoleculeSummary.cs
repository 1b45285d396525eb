using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>What was understood of a topology, in words.</summary>
internal static class MoleculeSummary
{
    private const int MostChains = 12;

    public static IEnumerable<(string Name, string Text)> Of(Molecule molecule)
    {
        yield return ("bonds", DescribeBonds(molecule));
        foreach (Chain chain in molecule.Polymers.Take(MostChains))
        {
            yield return ("chain", Describe(molecule, chain));
        }

        if (molecule.Polymers.Count > MostChains)
        {
            yield return ("chain", $"and {molecule.Polymers.Count - MostChains:N0} more");
        }

        var others = molecule.Chains.All.Where(chain => !molecule.IsPolymer(chain.Residues[0]));
        foreach (var kind in others.GroupBy(chain => molecule.KindOf(chain.Residues[0])).OrderBy(kind => kind.Key))
        {
            string beads = IsBeads(molecule, kind.First()) ? ", coarse-grained" : "";
            IEnumerable<string> counts = kind.CountBy(chain => NameOf(molecule, chain)).Select(name => $"{name.Value:N0} {name.Key}");
            yield return ($"{kind.Key}".ToLowerInvariant(), Wording.List(counts) + beads);
        }
    }

    /// <summary>For a molecule that is no protein or nucleic acid.</summary>
    public static string NameOf(Molecule molecule, Chain chain) =>
        string.Join('-', chain.Residues.Select(residue => molecule.Topology.ResidueAt(residue).Name).Distinct());

    private static string DescribeBonds(Molecule molecule)
    {
        Topology topology = molecule.Topology;
        string source = topology switch
        {
            { ListsAllBonds: true } => "the topology",
            _ when molecule.DistrustsCoordinates => "the residues' order, since the coordinates do not fit them",
            _ when molecule.Structure is null => "residue templates",
            { Bonds.Count: > 0 } => "the topology, residue templates and distances",
            _ => "residue templates and distances",
        };
        int molecules = Enumerable.Range(0, topology.Atoms.Count).Count(atom => molecule.MoleculeOf(atom) == atom);
        return $"{molecule.Bonds.BondCount:N0} in {Wording.Count(molecules, "molecule")}, from {source}";
    }

    private static string Describe(Molecule molecule, Chain chain)
    {
        Topology topology = molecule.Topology;
        Residue first = topology.ResidueAt(chain.Residues[0]);
        int anchors = chain.Residues.Count(residue => molecule.BackboneOf(residue)?.Anchor >= 0);
        int gaps = chain.Residues.SkipLast(1).Count(residue => molecule.Chains.Next(residue) < 0);
        bool isTrace = chain.Residues.All(residue => topology.AtomsOf(residue).Count == 1);
        bool isProtein = molecule.KindOf(first.Index) == ResidueKind.Protein;
        string?[] parts =
        [
            $"{(isProtein ? "protein" : "nucleic acid")} of {Wording.Count(anchors, "residue")}",
            chain.Residues.Length > anchors ? Wording.Count(chain.Residues.Length - anchors, "cap") : null,
            $"{first.Label} to {topology.ResidueAt(chain.Residues[^1]).Label}",
            chain.IsCyclic ? "cyclic" : null,
            IsBeads(molecule, chain) ? "coarse-grained" : null,
            isTrace && !IsBeads(molecule, chain) ? "a trace of one atom a residue" : null,
            gaps > 0 ? Wording.Count(gaps, "gap") : null,
            molecule.ChainNameOf(first.Index) is { Length: > 0 } name ? $"chain {name}" : null,
            first.Segment != "" ? $"segid {first.Segment}" : null,
            $"chainindex {molecule.PolymerIndexOf(first.Index)}",
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    private static bool IsBeads(Molecule molecule, Chain chain) =>
        molecule.Topology.IsCoarseGrained
        && chain.Residues.SelectMany(molecule.Topology.AtomsOf).All(atom => molecule.Topology.Atoms[atom].Element == "");
}
