using System.Runtime.CompilerServices;
using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>What a topology holds: bonds, chains, separate molecules, and what each residue is. Features ask this, not the file.</summary>
internal sealed class Molecule
{
    private static readonly ConditionalWeakTable<Topology, Molecule> Known = [];

    private readonly ResidueKind[] _kinds;
    private readonly Backbone?[] _backbones;
    private readonly int[] _moleculeOf;
    private readonly Dictionary<int, int> _polymerIndices;
    private readonly bool _namesChains;

    private Molecule(Topology topology)
    {
        Topology = topology;
        Structure = topology.ReadStructure?.Invoke();
        (_kinds, _backbones) = ResidueKinds.FromAtoms(topology);
        var finder = new BondFinder(topology, Structure, _kinds, _backbones);
        List<AtomPair> bonds = finder.Find();
        DistrustsCoordinates = finder.DistrustsCoordinates;
        Bonds = new BondGraph(topology.Atoms.Count, bonds);
        Chains = new Chains(topology, Structure, Bonds, _backbones);
        ResidueKinds.Settle(topology, Chains, _kinds, _backbones);

        var molecules = new DisjointSets(topology.Atoms.Count);
        bonds.ForEach(bond => molecules.Join(bond.A, bond.B));
        List<AtomPair> ties = [.. Molecules.Ties.WithinResidues(topology, Structure, molecules)];
        ties.AddRange(Chains.Gaps.Where(gap => molecules.Join(gap.A, gap.B)));
        Ties = new BondGraph(topology.Atoms.Count, ties);
        _moleculeOf = [.. Enumerable.Range(0, topology.Atoms.Count).Select(molecules.Find)];

        Polymers = Chains.All.FindAll(chain => IsPolymer(chain.Residues[0]));
        _polymerIndices = Polymers.Index().ToDictionary(chain => Chains.IndexOf(chain.Item.Residues[0]), chain => chain.Index);
        _namesChains = topology.Atoms.Any(atom => atom.Residue.Chain != "");
    }

    public Topology Topology { get; }

    /// <summary>The frame that distances were taken from; null for a topology that has none and came without a trajectory.</summary>
    public Structure? Structure { get; }

    /// <inheritdoc cref="BondFinder.DistrustsCoordinates"/>
    public bool DistrustsCoordinates { get; }

    public BondGraph Bonds { get; }

    /// <inheritdoc cref="Molecules.Ties"/>
    public BondGraph Ties { get; }

    public Chains Chains { get; }

    /// <summary>The chains of protein and nucleic acid.</summary>
    public List<Chain> Polymers { get; }

    /// <summary>It is found when first asked for, and once.</summary>
    public static Molecule Of(Topology topology) => Known.GetValue(topology, static topology => new Molecule(topology));

    public ResidueKind KindOf(int residue) => _kinds[residue];

    public bool IsPolymer(int residue) => _kinds[residue] is ResidueKind.Protein or ResidueKind.Nucleic;

    public Backbone? BackboneOf(int residue) => residue < 0 ? null : _backbones[residue];

    public int ResidueOf(int atom) => Topology.Atoms[atom].Residue.Index;

    /// <summary>The same for all atoms of one molecule: the index of its first.</summary>
    public int MoleculeOf(int atom) => _moleculeOf[atom];

    public bool IsHeavy(int atom) => Topology.Atoms[atom].IsHeavy;

    public IEnumerable<int> HeavyPartners(int atom) => Bonds[atom].Where(IsHeavy);

    /// <summary>The atoms whose shortest path from one has so many bonds.</summary>
    public HashSet<int> BondsAway(int atom, double bonds)
    {
        HashSet<int> seen = [atom];
        HashSet<int> shell = [atom];
        for (int step = 0; step < bonds && shell.Count > 0; step++)
        {
            shell = [.. shell.SelectMany(member => Bonds[member]).Where(seen.Add)];
        }

        return shell;
    }

    /// <summary>Its chain's position among <see cref="Polymers"/>, or -1.</summary>
    public int PolymerIndexOf(int residue) => _polymerIndices.GetValueOrDefault(Chains.IndexOf(residue), -1);

    /// <summary>The file's name for its chain. If the file names none, the polymers are A to Z.</summary>
    public string ChainNameOf(int residue) =>
        !_namesChains && PolymerIndexOf(residue) is >= 0 and <= 'Z' - 'A' and var index
            ? $"{(char)('A' + index)}"
            : Topology.ResidueAt(residue).Chain;

    /// <summary>A bond between two residues of polymers that is no part of a backbone, such as a disulfide.</summary>
    public bool IsCrossLink(int a, int b)
    {
        int first = ResidueOf(a);
        int second = ResidueOf(b);
        return first != second && (IsPolymer(first) || IsPolymer(second)) && Chains.Separation(first, second) != 1 && !Ties[a].Contains(b);
    }
}
