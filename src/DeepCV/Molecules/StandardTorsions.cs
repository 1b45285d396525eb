namespace DeepCV.Molecules;

/// <summary>The torsions that have names, found along the bonds: so a ring closes, and nothing spans a break.</summary>
internal sealed class StandardTorsions(Molecule molecule)
{
    /// <summary>A ligand's own: one about each bond that turns.</summary>
    public const string Rotatable = "rotatable";

    /// <summary>The same in its rings that are not flat.</summary>
    public const string Ring = "ring";

    public static IReadOnlyList<string> Kinds { get; } =
    ["phi", "psi", "omega", "chi1", "chi2", "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "chi", "trace", Rotatable, Ring];

    /// <summary>Those of one kind, in these residues or in all.</summary>
    public List<(string Name, int[] Atoms)> Of(string kind, HashSet<int>? residues = null)
    {
        bool IsWanted(int residue) => residues?.Contains(residue) != false;
        if (kind is Rotatable or Ring)
        {
            return
            [
                .. from chain in molecule.Chains.All
                where residues is null ? molecule.KindOf(chain.Residues[0]) == ResidueKind.Ligand : chain.Residues.Any(IsWanted)
                from atoms in kind == Ring ? new SmallMolecule(molecule, chain.Residues).RingTorsions() : RotatableAndLinking(chain)
                where IsWanted(molecule.ResidueOf(atoms[1])) || !chain.Residues.Contains(molecule.ResidueOf(atoms[1]))
                group atoms by (atoms[1], atoms[2]) into aboutBond
                select Unnamed(aboutBond.First()),
            ];
        }

        return
        [
            .. from residue in Enumerable.Range(0, molecule.Topology.ResidueCount)
            where IsWanted(residue) && molecule.BackboneOf(residue) is { Anchor: >= 0 }
            let atoms = AtomsOf(kind, residue)
            where atoms.Length > 0 && !atoms.Contains(-1) && atoms.Distinct().Count() == 4
            select ($"{kind}_{molecule.Topology.ResidueAt(residue).Label}", atoms),
            .. from beads in kind == "trace" ? BeadChains.In(molecule) : []
            from start in Enumerable.Range(0, beads.Count - 3)
            where IsWanted(molecule.ResidueOf(beads[start + 1]))
            select Unnamed([.. beads[start..(start + 4)]]),
        ];
    }

    private (string Name, int[] Atoms) Unnamed(int[] atoms) =>
        ("torsion_" + string.Join('_', atoms.Select(molecule.Topology.Label)), atoms);

    /// <summary>A glycan or a covalent ligand also turns about the bonds that join it to a branch, or to a side chain and along that.</summary>
    private IEnumerable<int[]> RotatableAndLinking(Chain chain)
    {
        IEnumerable<int> partners = chain.Residues.SelectMany(molecule.Topology.AtomsOf).SelectMany(molecule.HeavyPartners);
        IEnumerable<int> joined = molecule.IsPolymer(chain.Residues[0]) ? [] : partners.Select(molecule.ResidueOf);
        bool IsOwn(int atom) => chain.Residues.Contains(molecule.ResidueOf(atom));
        bool IsInSideChain(int atom) =>
            molecule.BackboneOf(molecule.ResidueOf(atom)) is { Kind: ResidueKind.Protein } backbone
            && atom != backbone.Anchor
            && atom != backbone.Head
            && atom != backbone.Tail;
        return new SmallMolecule(molecule, chain.Residues.Union(joined))
            .RotatableTorsions()
            .Where(atoms => atoms[1..3].Any(IsOwn) || atoms[1..3].All(IsInSideChain));
    }

    private int[] AtomsOf(string kind, int residue)
    {
        if (kind == "trace")
        {
            int next = molecule.Chains.Next(residue);
            int[] four = [molecule.Chains.Previous(residue), residue, next, molecule.Chains.Next(next)];
            return Array.ConvertAll(four, member => molecule.BackboneOf(member)?.Anchor ?? -1);
        }

        return molecule.BackboneOf(residue)!.Kind == ResidueKind.Protein ? OfAminoAcid(kind, residue) : OfNucleotide(kind, residue);
    }

    /// <summary>CHARMM puts a cap into the residue that it caps, and gives a dipeptide's backbone other names.</summary>
    private int[] OfAminoAcid(string kind, int residue)
    {
        int Find(params string[] names) => molecule.Topology.Find(residue, names);
        (_, int head, int alpha, int tail, _) = molecule.BackboneOf(residue)!;
        int nitrogen = head >= 0 ? head : Partners(alpha, "N").FirstOrDefault(-1);
        int carbonyl = tail >= 0 ? tail : Partners(alpha, "C").FirstOrDefault(IsCarbonyl, -1);
        int before = Partners(nitrogen, "C")
            .OrderBy(IsInResidue)
            .FirstOrDefault(atom => atom != alpha && (!IsInResidue(atom) || IsCarbonyl(atom)), -1);
        int after = Partners(carbonyl, "N").FirstOrDefault(-1);
        bool IsInResidue(int atom) => molecule.ResidueOf(atom) == residue;
        return kind switch
        {
            "phi" => [before, nitrogen, alpha, carbonyl],
            "psi" => [nitrogen, alpha, carbonyl, after],
            "omega" => [alpha, carbonyl, after, molecule.BackboneOf(molecule.Chains.Next(residue))?.Anchor ?? -1],
            "chi1" => [nitrogen, alpha, Find("CB"), Find("CG", "CG1", "SG", "OG", "OG1")],
            "chi2" => [alpha, Find("CB"), Find("CG", "CG1"), Find("CD", "CD1", "OD1", "ND1", "SD")],
            _ => [],
        };
    }

    private int[] OfNucleotide(string kind, int residue)
    {
        int InSugar(int member, string name) => molecule.Topology.Find(member, name + "'", name + "*");
        int Sugar(string name) => InSugar(residue, name);
        int Find(string name) => molecule.Topology.Find(residue, name);
        int next = molecule.Chains.Next(residue);
        int nextPhosphorus = molecule.Topology.Find(next, "P");
        return kind switch
        {
            "alpha" => [InSugar(molecule.Chains.Previous(residue), "O3"), Find("P"), Sugar("O5"), Sugar("C5")],
            "beta" => [Find("P"), Sugar("O5"), Sugar("C5"), Sugar("C4")],
            "gamma" => [Sugar("O5"), Sugar("C5"), Sugar("C4"), Sugar("C3")],
            "delta" => [Sugar("C5"), Sugar("C4"), Sugar("C3"), Sugar("O3")],
            "epsilon" => [Sugar("C4"), Sugar("C3"), Sugar("O3"), nextPhosphorus],
            "zeta" => [Sugar("C3"), Sugar("O3"), nextPhosphorus, InSugar(next, "O5")],
            "chi" when BaseAt(Sugar("C1")) is [_, _] bonded => [Sugar("O4"), Sugar("C1"), .. bonded],
            "chi" when Find("N9") >= 0 => [Sugar("O4"), Sugar("C1"), Find("N9"), Find("C4")],
            "chi" => [Sugar("O4"), Sugar("C1"), Find("N1"), Find("C2")],
            _ => [],
        };
    }

    /// <summary>
    /// The base's atom on the sugar, and the next: C4 in a purine or pseudouridine, C2 in a pyrimidine. None where no bond shows them.
    /// </summary>
    private int[] BaseAt(int anomeric)
    {
        string NameOf(int atom) => molecule.Topology.Atoms[atom].Name;
        int first = molecule.HeavyPartners(anomeric).FirstOrDefault(atom => NameOf(atom) is not [.., '\'' or '*'], -1);
        int[] next =
        [
            .. molecule
                .HeavyPartners(first)
                .Where(atom => atom != anomeric)
                .OrderBy(atom => NameOf(atom) is not ("C2" or "C4"))
                .ThenBy(NameOf, StringComparer.Ordinal),
        ];
        return next is [] ? [] : [first, next[0]];
    }

    private IEnumerable<int> Partners(int atom, string element) =>
        molecule.Bonds[atom].Where(partner => molecule.Topology.Atoms[partner].Element == element);

    private bool IsCarbonyl(int atom) => Partners(atom, "O").Any() && Partners(atom, "N").Any();
}
