using DeepCV.Molecules;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>
/// Chooses features for a user who named none: for each part of the system torsions for local changes and distances or contacts for its
/// shape, and contacts between the parts. Every large group is cut to one size, so that none drowns another.
/// </summary>
internal sealed class DefaultFeatures
{
    /// <summary>All their distances are under a thousand features.</summary>
    private const int MostAtomsInDistances = 40;

    /// <summary>Their pairs are half a million, from which the contacts that vary are found in seconds.</summary>
    private const int MostAtomsInContacts = 1000;

    private const int MostResiduesWithSideChains = 20;

    /// <summary>Enough to show a motion many times over, and few enough to fit on some thousand frames.</summary>
    private const int MostInGroup = 200;

    /// <summary>Three points fix a rigid body.</summary>
    private const int LandmarksOfLigand = 3;

    /// <summary>A shorter chain has no fold that its torsions do not tell.</summary>
    private const int FewestResiduesThatFold = 8;

    /// <summary>One with a whole shell of neighbours.</summary>
    private const int FewestParticlesOfCrystal = 13;

    private readonly Molecule _molecule;

    /// <summary>A bias on many distances within a small molecule strains it more than it turns it, so those are left out.</summary>
    private readonly bool _isForBiasing;
    private readonly List<(string Spec, string Purpose)> _chosen = [];

    private DefaultFeatures(Molecule molecule, bool isForBiasing) => (_molecule, _isForBiasing) = (molecule, isForBiasing);

    private string[] LigandTorsions => _isForBiasing ? [StandardTorsions.Rotatable, StandardTorsions.Ring] : [StandardTorsions.Rotatable];

    private Topology Topology => _molecule.Topology;

    public static List<string> For(TrajectorySet set, RunLog log, bool isForBiasing = false)
    {
        if (set.First.Table is not null)
        {
            return ["columns:*"];
        }

        Topology topology = set.First.TopologyOrStandIn();
        topology.RequireNames("choosing the features");
        var defaults = new DefaultFeatures(Molecule.Of(topology), isForBiasing);
        defaults.Choose();
        string leftOut = defaults.LeftOut() is { Length: > 0 } kinds ? $" Left out: {kinds}." : "";
        log.Note($"No `specs` were given, so they are: {string.Join("; ", defaults._chosen.Select(choice => choice.Purpose))}.{leftOut}");
        List<string> specs = defaults._chosen.ConvertAll(choice => choice.Spec);
        return [.. specs, .. SlowWater.In(set, specs, log)];
    }

    /// <summary>The spec for the bonds that turn in a system's small molecules, if it has any.</summary>
    public static List<string> TorsionsOfSolute(TrajectorySet set)
    {
        if (set.Topology is not { HasNames: true } topology)
        {
            return [];
        }

        var defaults = new DefaultFeatures(Molecule.Of(topology), isForBiasing: true);
        defaults.AddTorsions(defaults.LigandTorsions, "ligand", "its", isBounded: true);
        return defaults._chosen.ConvertAll(choice => choice.Spec);
    }

    /// <summary>
    /// What may be slow besides a ligand's distance: its torsions, and the water around it and in its site. Those of rings are left out,
    /// since their biases add up to a strain that passes for a second conformer.
    /// </summary>
    public static List<string> OfBinding(Topology topology, string ligand, string site, bool isPocket)
    {
        var defaults = new DefaultFeatures(Molecule.Of(topology), isForBiasing: true);
        Molecule molecule = defaults._molecule;
        (int[] own, int[] lining) = (defaults.Matching(ligand), defaults.Matching(site));
        string[] kinds = molecule.IsPolymer(molecule.ResidueOf(own[0])) ? ["phi", "psi"] : [StandardTorsions.Rotatable];
        defaults.AddTorsions(kinds, ligand, "the ligand's", isBounded: true, isLimited: true);
        return
        [
            .. defaults._chosen.Select(choice => choice.Spec),
            .. DefaultHydration.Of(molecule, isPocket ? [own] : [own, lining]),
            .. isPocket && DefaultHydration.HasWater(molecule) ? [$"hydration:{site},at=centre"] : (string[])[],
        ];
    }

    public static int[] Thinned(int[] atoms, int most) =>
        atoms.Length <= most ? atoms : [.. Enumerable.Range(0, most).Select(i => atoms[(long)i * (atoms.Length - 1) / (most - 1)])];

    private static string Bounded(long features, int most = MostInGroup) => features > most ? $",most={most}" : "";

    private static long PairsOf(int count) => count * (count - 1L) / 2;

    private void Choose()
    {
        int[] protein = SitesOf(ResidueKind.Protein);
        int[] bases = SitesOf(ResidueKind.Nucleic);
        int[] sites = [.. protein.Concat(bases).Order()];
        if (sites.Length == 0)
        {
            ChooseForSolute();
            return;
        }

        if (protein.Length > 0)
        {
            ChooseForProtein(protein);
        }

        if (bases.Length > 0)
        {
            ChooseForNucleicAcid(bases);
        }

        int[] spaced = Thinned(sites, MostAtomsInContacts);
        if (PairsOf(spaced.Length) - PairsInChains(spaced) is > 0 and var between)
        {
            _chosen.Add(($"contacts:{Selecting(spaced)},chains=different{Bounded(between)}", "the contacts between chains"));
        }

        ChooseForLigands(spaced);
        if (_chosen.Count == 0)
        {
            ChooseForSolute();
        }
    }

    private void ChooseForProtein(int[] alphas)
    {
        bool isPeptide = alphas.Length <= MostAtomsInDistances;
        string[] torsions = alphas.Length <= MostResiduesWithSideChains ? ["phi", "psi", "chi1"] : ["phi", "psi"];
        string whose = $"the {(isPeptide ? "peptide" : "protein")}'s";
        AddTorsions(torsions, "protein", whose, isBounded: !isPeptide);
        if (_isForBiasing && alphas.Length < FewestResiduesThatFold && _chosen.Count > 0)
        {
            return;
        }

        string sites = Topology.IsCoarseGrained ? "backbone beads" : "alpha carbons";
        if (isPeptide && !_isForBiasing)
        {
            int[] heavy = Matching("protein and heavy");
            bool isSmall = heavy.Length <= MostAtomsInDistances;
            string among = isSmall
                ? Topology.IsCoarseGrained
                    ? "beads"
                    : "heavy atoms"
                : sites;
            AddWithinChains("distances", isSmall ? heavy : alphas, $"the distances among its {among}", isBounded: false);
        }
        else
        {
            AddWithinChains("contacts", Thinned(alphas, MostAtomsInContacts), $"the contacts among its {sites}", isBounded: true);
        }

        if (_isForBiasing)
        {
            _chosen.Add(($"rg:{Selecting(Thinned(alphas, MostAtomsInContacts))}", "their radius of gyration"));
        }
    }

    private void ChooseForNucleicAcid(int[] bases)
    {
        AddTorsions(["alpha", "beta", "gamma", "delta", "epsilon", "zeta", "chi"], "nucleic", "the nucleic acid's", isBounded: true);
        AddWithinChains("distances", Thinned(bases, MostAtomsInContacts), "the distances among its bases", isBounded: true);
    }

    private void ChooseForLigands(int[] sites)
    {
        List<Chain> ligands = _molecule.Chains.All.FindAll(chain => _molecule.KindOf(chain.Residues[0]) == ResidueKind.Ligand);
        int[] landmarks = [.. ligands.SelectMany(ligand => new SmallMolecule(_molecule, ligand.Residues).Landmarks(LandmarksOfLigand))];
        if (landmarks.Length == 0)
        {
            return;
        }

        landmarks = Thinned(landmarks, MostAtomsInContacts);
        string names = Wording.OneLine(Wording.List(ligands.Select(ligand => MoleculeSummary.NameOf(_molecule, ligand)).Distinct()));

        // Each landmark gets a group's share, since a pocket that is seldom visited varies less than the rest of the surface.
        string bound = Bounded((long)landmarks.Length * sites.Length, LandmarksOfLigand * MostInGroup);
        string spec = $"contacts:{Selecting(landmarks)},{Selecting(sites)}{bound}";
        _chosen.Add((spec, $"the contacts of the ligand {names} with the chains"));
        AddTorsions(LigandTorsions, "ligand", "the ligand's", isBounded: true);
    }

    /// <summary>With no polymer: the rarest kind of molecule that there is.</summary>
    private void ChooseForSolute()
    {
        // A chain of beads may come without bonds.
        List<int[]> parts = Solute.Of(_molecule);
        if (parts.Count > 0 && parts.TrueForAll(part => part.Length == 1) && BeadChains.In(_molecule) is [] && ChooseForParticles(parts))
        {
            return;
        }

        string[] selections = ["heavy and (ligand or protein or nucleic)", "heavy and lipid", "heavy and not water and not ion"];
        int[] atoms = selections.Select(Matching).FirstOrDefault(matched => matched.Length > 1)
            ?? throw new InputException($"{Topology.Path} holds no solute to choose features for. Name them, as in `specs` distances:all.");
        if (_isForBiasing && ChooseToBiasSolute(atoms))
        {
            return;
        }

        _chosen.Add(($"distances:{Selecting(Thinned(atoms, MostAtomsInDistances))}", "the distances among the solute's heavy atoms"));

        // A file without residues is often of a reaction, whose bonds do not last.
        if (Topology.Atoms[atoms[0]].Residue.Name != Topology.NoResidue || Topology.ResidueCount > 1)
        {
            AddTorsions([StandardTorsions.Rotatable], "ligand", "its", isBounded: true);
        }

        // Distances cannot tell a left helix from a right one.
        if (!_chosen[^1].Spec.StartsWith("torsions:", StringComparison.Ordinal))
        {
            AddTorsions([], "heavy", "the chain's", isBounded: true);
        }
    }

    /// <summary>For ions and other single atoms. False if there is only one, and no water around it.</summary>
    private bool ChooseForParticles(List<int[]> parts)
    {
        string all = Selection.Listing(parts.Select(part => part[0]));
        if (Solute.AreIdenticalParticles(_molecule, parts))
        {
            // A sorted number has a kink where two change places, and moves one particle alone, so a bias on it tears a cluster apart.
            (string ranks, string what) = _isForBiasing ? (",ranks=0", "the moments of the particles'") : ("", "the particles' sorted");
            _chosen.Add(($"neighbours:{all}{ranks}", $"{what} numbers of neighbours"));
            if (parts.Count >= FewestParticlesOfCrystal)
            {
                _chosen.AddRange([($"steinhardt:{all},l=4", "their order Q4"), ($"steinhardt:{all},l=6", "their order Q6")]);
            }

            return true;
        }

        if (parts.Count > 1)
        {
            _chosen.Add(($"distances:{all}", "the distances among the solute's atoms"));
        }

        _chosen.AddRange(
            DefaultHydration.Of(_molecule, parts).Zip(parts, (spec, part) => (spec, $"the water around {Topology.Label(part[0])}"))
        );
        return _chosen.Count > 0;
    }

    /// <summary>Its torsions, and the distances between its molecules. False if it has neither.</summary>
    private bool ChooseToBiasSolute(int[] atoms)
    {
        AddTorsions(LigandTorsions, "ligand", "the solute's", isBounded: true);
        int[] landmarks =
        [
            .. from chain in atoms.Select(atom => _molecule.Chains.IndexOf(_molecule.ResidueOf(atom))).Where(chain => chain >= 0).Distinct()
            from atom in new SmallMolecule(_molecule, _molecule.Chains.All[chain].Residues).Landmarks(LandmarksOfLigand)
            select atom,
        ];
        if (PairsInChains(landmarks) < PairsOf(landmarks.Length))
        {
            _chosen.Add(
                ($"distances:{Selecting(Thinned(landmarks, MostAtomsInDistances))},chains=different", "the distances between its molecules")
            );
        }

        return _chosen.Count > 0;
    }

    /// <summary>Those that the molecule has. For a trace or beads, the torsions of four residues in a row stand in.</summary>
    private void AddTorsions(string[] kinds, string selection, string whose, bool isBounded, bool isLimited = false)
    {
        HashSet<int> residues = [.. Matching(selection).Select(_molecule.ResidueOf)];
        int Count(string kind) => new StandardTorsions(_molecule).Of(kind, residues).Count;
        List<string> present = [.. kinds.Where(kind => Count(kind) > 0)];
        bool isTrace = present.Count == 0 && Count("trace") > 0;
        present = isTrace ? ["trace"] : present;
        if (present.Count > 0)
        {
            string options = (isTrace || isLimited ? $",in={selection}" : "") + (isBounded ? Bounded(2 * present.Sum(Count)) : "");
            string purpose = present is [StandardTorsions.Rotatable] ? "rotatable torsions" : $"torsions {string.Join(", ", present)}";
            _chosen.Add(($"torsions:{string.Join(',', present)}{options}", $"{whose} {purpose}"));
        }
    }

    private void AddWithinChains(string kind, int[] atoms, string purpose, bool isBounded)
    {
        long pairs = kind == "contacts" ? PairsInChains(atoms, Kinds.Contacts.UsualSeparation) : PairsInChains(atoms);
        if (pairs > 0)
        {
            string chains = PairsInChains(atoms) < PairsOf(atoms.Length) ? ",chains=same" : "";
            _chosen.Add(($"{kind}:{Selecting(atoms)}{chains}{(isBounded ? Bounded(pairs) : "")}", purpose));
        }
    }

    /// <summary>At least so many pairs lie in one chain, this far apart or further.</summary>
    private long PairsInChains(int[] atoms, int apart = 1) =>
        atoms
            .CountBy(atom => _molecule.Chains.IndexOf(_molecule.ResidueOf(atom)))
            .Sum(chain => PairsOf(Math.Max(0, chain.Value + 1 - apart)));

    /// <summary>One atom for each residue. Every base has a C2, on the edge that pairs.</summary>
    private int[] SitesOf(ResidueKind kind) =>
        [
            .. from residue in Enumerable.Range(0, Topology.ResidueCount)
            where _molecule.KindOf(residue) == kind
            let ofBase = kind == ResidueKind.Nucleic ? Topology.Find(residue, "C2") : -1
            let site = ofBase >= 0 ? ofBase : _molecule.BackboneOf(residue)?.Anchor ?? -1
            where site >= 0
            select site,
        ];

    /// <summary>In words where those give exactly these atoms, so that a saved config can be read.</summary>
    private string Selecting(int[] atoms)
    {
        string[] usual =
        [
            "protein and name CA",
            "protein and name BB",
            "protein and heavy",
            "nucleic and name C2",
            "protein and name CA or nucleic and name C2",
            "heavy and not water",
        ];
        return Array.Find(usual, text => Matching(text).AsSpan().SequenceEqual(atoms)) ?? $"index {string.Join(' ', atoms)}";
    }

    private string LeftOut()
    {
        IEnumerable<ResidueKind> kinds = Enumerable.Range(0, Topology.ResidueCount).Select(_molecule.KindOf).Distinct().Order();
        bool hasSolute = kinds.Any(kind => kind < ResidueKind.Lipid);
        return string.Join(", ", kinds.Where(kind => hasSolute && kind >= ResidueKind.Lipid).Select(kind => $"{kind}".ToLowerInvariant()));
    }

    private int[] Matching(string selection) => Selection.Matching(selection, Topology, null);
}
