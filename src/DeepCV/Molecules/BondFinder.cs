using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Molecules;

/// <summary>Takes the topology's bonds, and where it lacks them, finds them from what is known of residues and from distances.</summary>
internal sealed class BondFinder(Topology topology, Structure? structure, ResidueKind[] kinds, Backbone?[] backbones)
{
    /// <summary>In nm, beyond the two covalent radii. It covers hot vibrations, and stays short of the atom across a bond angle.</summary>
    private const double Stretch = 0.045;

    /// <summary>Longer than any bond in a backbone, and shorter than the jump over a missing residue.</summary>
    private const double LongestBackboneBondNm = 0.25;

    /// <summary>In usual steps between anchors. Where the numbering jumps, only the usual step itself shows a bond.</summary>
    private const double LongestStep = 1.6;
    private const double LongestStepAtJump = 1.1;

    private readonly List<AtomPair> _bonds = [];

    /// <summary>Whether the residues' own backbones are torn, so that the coordinates say nothing of bonds.</summary>
    public bool DistrustsCoordinates { get; private set; }

    public List<AtomPair> Find()
    {
        // An ion that a file ties to its ligands is still free to leave.
        bool IsIon(int atom) => kinds[topology.Atoms[atom].Residue.Index] == ResidueKind.Ion;
        _bonds.AddRange(topology.Bonds.Where(bond => !IsIon(bond.A) && !IsIon(bond.B)));
        if (topology.ListsAllBonds)
        {
            return _bonds;
        }

        Backbone[] whole = [.. backbones.OfType<Backbone>().Where(IsWholeAminoAcid)];
        DistrustsCoordinates = whole.Length > 0 && !whole.Any(backbone => IsShort(backbone.Head, backbone.Anchor));
        for (int residue = 0; residue < kinds.Length; residue++)
        {
            AddFromTemplate(residue);
            AddToNext(residue);
        }

        if (structure is not null && !DistrustsCoordinates)
        {
            AddFromDistances(structure);
        }

        return _bonds;
    }

    private static bool IsWholeAminoAcid(Backbone backbone) =>
        backbone is { Kind: ResidueKind.Protein, IsKnown: true, Head: >= 0, Anchor: >= 0, Tail: >= 0 };

    private bool IsShort(int a, int b, double limit = LongestBackboneBondNm) => !(structure?.Distance(a, b) >= limit);

    private void AddFromTemplate(int residue)
    {
        if (backbones[residue] is { } backbone && IsWholeAminoAcid(backbone))
        {
            _bonds.Add(new AtomPair(backbone.Head, backbone.Anchor));
            _bonds.Add(new AtomPair(backbone.Anchor, backbone.Tail));
        }
        else if (kinds[residue] == ResidueKind.Water)
        {
            // Several waters may share a residue, each with its oxygen first. A lone one may list it anywhere.
            int oxygen = topology.AtomsOf(residue).FirstOrDefault(atom => topology.Atoms[atom].Element == "O", -1);
            foreach (int atom in oxygen < 0 ? [] : topology.AtomsOf(residue))
            {
                oxygen = topology.Atoms[atom].Element == "O" ? atom : oxygen;
                if (topology.Atoms[atom].Element == "H")
                {
                    _bonds.Add(new AtomPair(oxygen, atom));
                }
            }
        }
    }

    /// <summary>Neighbours in the file need not be bonded: a chain may end, or a loop be missing.</summary>
    private void AddToNext(int residue)
    {
        if (backbones[residue] is not { } own || backbones.ElementAtOrDefault(residue + 1) is not { } next || own.Kind != next.Kind)
        {
            return;
        }

        Residue first = topology.ResidueAt(residue);
        Residue second = topology.ResidueAt(residue + 1);
        if (!first.SharesChain(second))
        {
            return;
        }

        if (own.Tail >= 0 && next.Head >= 0)
        {
            if (DistrustsCoordinates || IsShort(own.Tail, next.Head))
            {
                _bonds.Add(new AtomPair(own.Tail, next.Head));
            }
        }
        else if (own.Anchor >= 0 && next.Anchor >= 0 && !Backbone.EndsAt(topology, residue))
        {
            bool countsOn = second.Number - first.Number is 0 or 1;
            if (IsShort(own.Anchor, next.Anchor, own.StepNm * (countsOn ? LongestStep : LongestStepAtJump)))
            {
                _bonds.Add(new AtomPair(own.Anchor, next.Anchor));
            }
        }
    }

    private void AddFromDistances(Structure known)
    {
        var radii = new double[topology.Atoms.Count];
        for (int atom = 0; atom < radii.Length; atom++)
        {
            bool isFree = kinds[topology.Atoms[atom].Residue.Index] is ResidueKind.Water or ResidueKind.Ion;
            radii[atom] = isFree ? 0 : Elements.CovalentRadiusNm(topology.Atoms[atom].Element);
        }

        // A hydrogen has one bond, to the nearest heavy atom.
        Dictionary<int, (int Parent, double Distance)> hydrogens = [];
        void Consider(int a, int b, double distance)
        {
            bool isHydrogenA = topology.Atoms[a].Element == "H";
            bool isHydrogenB = topology.Atoms[b].Element == "H";
            if (distance == 0 || distance > radii[a] + radii[b] + Stretch || (isHydrogenA && isHydrogenB))
            {
                return;
            }

            (int hydrogen, int parent) = isHydrogenA ? (a, b) : (b, a);
            if (!isHydrogenA && !isHydrogenB)
            {
                _bonds.Add(new AtomPair(a, b));
            }
            else if (!hydrogens.TryGetValue(hydrogen, out var nearest) || distance < nearest.Distance)
            {
                hydrogens[hydrogen] = (parent, distance);
            }
        }

        int[] atoms = [.. Enumerable.Range(0, radii.Length).Where(atom => radii[atom] > 0)];
        CellList.VisitPairs(known, atoms, (2 * radii.Max()) + Stretch, Consider);
        _bonds.AddRange(hydrogens.Select(entry => new AtomPair(entry.Value.Parent, entry.Key)));
    }
}
