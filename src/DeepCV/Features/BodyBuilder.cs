using DeepCV.Geometry;
using DeepCV.Molecules;

namespace DeepCV.Features;

/// <summary>
/// Finds links that make a selection whole. Within a molecule they follow its bonds, so they are short in every conformation.
/// Separate molecules are joined where they are closest in the first frame.
/// </summary>
internal sealed class BodyBuilder(FeatureSpec spec)
{
    /// <summary>Joining molecules takes the square of these in time.</summary>
    private const int MostPieces = 5000;
    private const int MostAtomsCompared = 10_000;

    private readonly Molecule _molecule = spec.Molecule;
    private readonly BondPaths _paths = new(spec.Molecule);
    private readonly Structure _structure = spec.Molecule.Structure!;

    public Body Build(int[] atoms)
    {
        List<AtomPair> links = [];
        Join(Pieces(atoms, links), links);
        ILookup<int, int> linked = links
            .Concat(links.Select(link => new AtomPair(link.B, link.A)))
            .ToLookup(link => link.A, link => link.B);
        List<(int From, int To)> order = [(-1, atoms[0])];
        for (int i = 0; i < order.Count; i++)
        {
            (int from, int atom) = order[i];
            order.AddRange(linked[atom].Where(next => next != from).Select(next => (atom, next)));
        }

        return new Body(
            [.. atoms.Select(spec.Slot)],
            [.. order.Skip(1).Select(link => new AtomPair(spec.Slot(link.From), spec.Slot(link.To)))]
        );
    }

    /// <summary>Links each molecule, and then each to an earlier atom of its residue, for clusters of unknown bonds.</summary>
    private List<List<int>> Pieces(int[] atoms, List<AtomPair> links)
    {
        List<List<int>> pieces = [];
        Dictionary<int, List<int>> pieceOf = [];
        foreach (IGrouping<int, int> members in atoms.GroupBy(_molecule.MoleculeOf))
        {
            links.AddRange(_paths.Tree([.. members]).Select(link => new AtomPair(link.From, link.To)));
            int first = members.First();
            int place = Array.BinarySearch(atoms, first);
            int[] earlier = atoms[Math.Max(0, place - Ties.NeighboursSearched)..place];
            int[] inResidue = Array.FindAll(earlier, other => _molecule.ResidueOf(other) == _molecule.ResidueOf(first));
            int nearest = inResidue is [] ? -1 : Ties.Nearest(_structure, first, inResidue);
            if (nearest >= 0 && _structure.Distance(nearest, first) < Ties.LongestInResidueNm)
            {
                links.Add(new AtomPair(nearest, first));
                pieceOf[members.Key] = pieceOf[_molecule.MoleculeOf(nearest)];
            }
            else
            {
                pieces.Add(pieceOf[members.Key] = []);
            }

            pieceOf[members.Key].AddRange(members);
        }

        return pieces;
    }

    /// <summary>Prim's algorithm over the pieces, on a sample of their atoms.</summary>
    private void Join(List<List<int>> pieces, List<AtomPair> links)
    {
        if (pieces.Count > MostPieces)
        {
            throw spec.Error(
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
                    double distance = _structure.Distance(placed, waiting[i].Atom);
                    if (waiting[i].Nearest < 0 || !(distance >= waiting[i].Distance))
                    {
                        waiting[i] = waiting[i] with { Nearest = placed, Distance = distance };
                    }
                }
            }

            (joined, int atom, int nearest, _) = waiting.MinBy(entry => entry.Distance);
            links.Add(new AtomPair(nearest, atom));
            waiting.RemoveAll(entry => entry.Piece == joined);
        }
    }
}
