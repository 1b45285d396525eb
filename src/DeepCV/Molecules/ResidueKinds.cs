using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>Tells what each residue is: water and ions from its own atoms, and the rest once the chains are known.</summary>
internal static class ResidueKinds
{
    /// <summary>A tetramer has four of each ligand. More copies than that, and than chains to bind them, fill the box.</summary>
    private const int MostCopiesOfLigand = 4;

    /// <summary>The shortest usual tail. No cosolvent has so many.</summary>
    private const int FewestCarbonsInLipid = 12;

    /// <summary>Three atoms and two virtual sites.</summary>
    private const int MostAtomsInWater = 5;

    /// <summary>Water, ions, and <see cref="ResidueKind.Ligand"/> for all that is still open.</summary>
    public static (ResidueKind[] Kinds, Backbone?[] Backbones) FromAtoms(Topology topology)
    {
        var kinds = new ResidueKind[topology.ResidueCount];
        var backbones = new Backbone?[kinds.Length];
        for (int residue = 0; residue < kinds.Length && topology.HasNames; residue++)
        {
            if (IsWater(topology, residue))
            {
                kinds[residue] = ResidueKind.Water;
                continue;
            }

            backbones[residue] = Backbone.Of(topology, residue);
            Atom[] atoms = [.. topology.AtomsOf(residue).Select(atom => topology.Atoms[atom]).Where(atom => !atom.IsChargeSite).Take(2)];
            if (atoms is [var only] && backbones[residue] is null && !MayBeInMolecule(only))
            {
                kinds[residue] = ResidueKind.Ion;
            }
        }

        return (kinds, backbones);
    }

    /// <summary>Settles the open kinds, and drops the backbones of residues that only looked like part of a polymer.</summary>
    public static void Settle(Topology topology, Chains chains, ResidueKind[] kinds, Backbone?[] backbones)
    {
        List<Chain> others = [];
        int polymers = 0;
        foreach (Chain chain in chains.All.Where(chain => kinds[chain.Residues[0]] == ResidueKind.Ligand))
        {
            Backbone? backbone = chain.Residues.Select(residue => backbones[residue]).FirstOrDefault(found => found is not null);
            if (backbone is not null && (backbone.IsKnown || chain.Residues.Length > 1))
            {
                Array.ForEach(chain.Residues, residue => kinds[residue] = backbone.Kind);
                polymers++;
            }
            else
            {
                backbones[chain.Residues[0]] = null;
                others.Add(chain);
            }
        }

        string NameOf(Chain chain) => string.Join(' ', chain.Residues.Select(residue => topology.ResidueAt(residue).Name));
        foreach (IGrouping<string, Chain> copies in others.GroupBy(NameOf))
        {
            bool areMany = copies.Count() > Math.Max(MostCopiesOfLigand, polymers);
            ResidueKind kind = KindOfOther(topology, copies.First(), areMany);
            foreach (int residue in copies.SelectMany(chain => chain.Residues))
            {
                kinds[residue] = kind;
            }
        }
    }

    /// <summary>Such as the lone oxygen that ends a glycan. An atom of unknown element may be a bead of a polymer.</summary>
    private static bool MayBeInMolecule(Atom atom) => atom.Element is "C" or "N" or "O" or "S" or "";

    private static ResidueKind KindOfOther(Topology topology, Chain chain, bool areMany)
    {
        int carbons = chain.Residues.SelectMany(topology.AtomsOf).Count(atom => topology.Atoms[atom].Element == "C");
        bool isNamedLipid = chain.Residues.All(residue => ResidueNames.IsLipid(topology.ResidueAt(residue).Name));
        if (isNamedLipid || (areMany && carbons >= FewestCarbonsInLipid))
        {
            return ResidueKind.Lipid;
        }

        return areMany ? ResidueKind.Solvent : ResidueKind.Ligand;
    }

    private static bool IsWater(Topology topology, int residue)
    {
        Atom atom = topology.Atoms[topology.AtomsOf(residue)[0]];
        if (ResidueNames.IsWater(atom.Residue.Name) || (ResidueNames.IsWaterBead(atom.Residue.Name) && atom.Element == ""))
        {
            return true;
        }

        // A file without residues that holds one water is about that water.
        return topology.ResidueCount > 1
            && topology.AtomsOf(residue).Count <= MostAtomsInWater
            && string.Concat(topology.AtomsOf(residue).Select(member => topology.Atoms[member].Element).Order()) == "HHO";
    }
}
