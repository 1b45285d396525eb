using DeepCV.Geometry;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>
/// Finds links that make a selection whole without bond records. Links stay within a residue or follow a polymer's backbone, so they
/// are short in every conformation. Separate molecules are joined where they are closest in the first frame.
/// </summary>
internal sealed class BodyBuilder
{
    /// <summary>Longer than the step between neighbouring CA or P atoms.</summary>
    private const double LongestLinkNm = 0.8;

    /// <summary>An atom's bonded partner is among those just before it, even in a residue of thousands.</summary>
    private const int NeighboursSearched = 100;

    /// <summary>Joining molecules takes the square of these in time.</summary>
    private const int MostPieces = 5000,
        MostAtomsCompared = 10_000;

    private readonly FeatureSpec _spec;
    private readonly Dictionary<int, Vec3> _positions;
    private readonly UnitCell? _cell;

    /// <summary>Reads the first frame once for all the groups that will be built.</summary>
    public BodyBuilder(FeatureSpec spec, IEnumerable<int[]> groups)
    {
        _spec = spec;
        int[] atoms = [.. groups.SelectMany(WithBackbone).Distinct()];
        Frame frame = spec.Trajectories.FirstFrame(atoms);
        (_positions, _cell) = (atoms.Zip(frame.Positions.ToArray()).ToDictionary(), frame.Cell);
    }

    private Topology Topology => _spec.Topology;

    public Body Build(int[] atoms)
    {
        Dictionary<int, List<int>> linked = WithBackbone(atoms).ToDictionary(atom => atom, _ => new List<int>());
        void Link(int a, int b)
        {
            linked[a].Add(b);
            linked[b].Add(a);
        }

        Join(Pieces([.. linked.Keys], Link), Link);
        List<(int From, int To)> order = [(-1, atoms[0])];
        for (int i = 0; i < order.Count; i++)
        {
            (int from, int atom) = order[i];
            order.AddRange(linked[atom].Where(next => next != from).Select(next => (atom, next)));
        }

        return new Body(
            [.. atoms.Select(_spec.Slot)],
            [.. order.Skip(1).Select(link => new AtomPair(_spec.Slot(link.From), _spec.Slot(link.To)))]
        );
    }

    /// <summary>The backbone atom that stands for a residue of a polymer, or -1.</summary>
    private int Anchor(int residue) =>
        Topology.ResidueAt(residue).Name is var name && ResidueNames.IsProtein(name) ? Topology.Find(residue, "CA", "N", "C")
        : ResidueNames.IsNucleic(name) ? Topology.Find(residue, "C4'", "C4*", "P")
        : -1;

    /// <summary>The atoms, and the anchors of all residues between them in each chain; by residue, with the anchor first.</summary>
    private IEnumerable<int> WithBackbone(int[] atoms)
    {
        HashSet<int> anchors =
        [
            .. atoms
                .Select(atom => Topology.Atoms[atom].Residue)
                .Distinct()
                .Where(residue => Anchor(residue.Index) >= 0)
                .GroupBy(residue => residue.Chain, residue => residue.Index)
                .Where(chain => chain.Count() > 1)
                .SelectMany(chain => Enumerable.Range(chain.Min(), chain.Max() - chain.Min() + 1))
                .Select(Anchor)
                .Where(anchor => anchor >= 0),
        ];
        return atoms.Union(anchors).OrderBy(atom => (Topology.Atoms[atom].Residue.Index, !anchors.Contains(atom), atom));
    }

    private double Distance(int a, int b) => (_cell?.MinimumImage(_positions[b] - _positions[a]) ?? (_positions[b] - _positions[a])).Length;

    /// <summary>Links each atom to the nearest earlier one of its residue, and a residue's first to that of the residue before.</summary>
    private List<List<int>> Pieces(int[] atoms, Action<int, int> link)
    {
        List<List<int>> pieces = [];
        Dictionary<int, List<int>> pieceOf = [];
        for (int i = 0, first = 0; i < atoms.Length; i++)
        {
            int atom = atoms[i];
            int residue = Topology.Atoms[atom].Residue.Index;
            int before = Topology.Atoms[atoms[first]].Residue.Index;
            int parent =
                i > 0 && residue == before ? atoms[Math.Max(first, i - NeighboursSearched)..i].MinBy(other => Distance(other, atom))
                : residue == before + 1 && Anchor(residue) == atom && Anchor(before) == atoms[first] ? atoms[first]
                : -1;
            first = residue == before ? first : i;
            if (parent >= 0 && Distance(parent, atom) < LongestLinkNm)
            {
                link(parent, atom);
                (pieceOf[atom] = pieceOf[parent]).Add(atom);
            }
            else
            {
                pieces.Add(pieceOf[atom] = [atom]);
            }
        }

        return pieces;
    }

    /// <summary>Prim's algorithm over the pieces, on a sample of their atoms.</summary>
    private void Join(List<List<int>> pieces, Action<int, int> link)
    {
        if (pieces.Count > MostPieces)
        {
            throw _spec.Error(
                $"the selection falls into {pieces.Count:N0} separate molecules, "
                    + $"and at most {MostPieces:N0} can be made whole together. "
                    + "Leave out the solvent, as with 'protein'."
            );
        }

        int thinning = 1 + (pieces.Sum(piece => piece.Count) / MostAtomsCompared);
        List<int[]> samples = pieces.ConvertAll(piece => piece.Where((_, i) => i % thinning == 0).ToArray());
        List<(int Piece, int Atom, int Nearest, double Distance)> waiting =
        [
            .. samples.Index().Skip(1).SelectMany(piece => piece.Item.Select(atom => (piece.Index, atom, -1, double.MaxValue))),
        ];
        for (int joined = 0; waiting.Count > 0; )
        {
            foreach (int placed in samples[joined])
            {
                for (int i = 0; i < waiting.Count; i++)
                {
                    double distance = Distance(placed, waiting[i].Atom);
                    if (waiting[i].Nearest < 0 || !(distance >= waiting[i].Distance))
                    {
                        waiting[i] = waiting[i] with { Nearest = placed, Distance = distance };
                    }
                }
            }

            (joined, int atom, int nearest, _) = waiting.MinBy(entry => entry.Distance);
            link(nearest, atom);
            waiting.RemoveAll(entry => entry.Piece == joined);
        }
    }
}
