using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Features.Matching;

/// <summary>
/// Finds a model's atoms in another topology: by their bonds where it has the same molecule, since one name can mean two atoms,
/// and else by residue and name.
/// </summary>
internal sealed class AtomMatch
{
    private readonly AtomInputs _inputs;
    private readonly Molecule _molecule;
    private readonly int[][] _byName;
    private readonly int[][] _candidates;

    private AtomMatch(AtomInputs inputs, Topology topology)
    {
        _inputs = inputs;
        _molecule = Molecule.Of(topology);
        _byName = new NameMatch(_molecule).Candidates(inputs.Atoms);
        _candidates = [.. _byName];
    }

    private Topology Topology => _molecule.Topology;

    public static AtomInputs Find(AtomInputs inputs, Topology topology, RunLog log)
    {
        var match = new AtomMatch(inputs, topology);
        match.MatchMolecules();
        AtomInput[] found = [.. Enumerable.Range(0, inputs.Atoms.Length).Select(match.Pick)];
        if (found.DistinctBy(atom => atom.Index).Count() < found.Length)
        {
            throw new InputException($"{topology.Path} lacks one of the chains that the model uses.");
        }

        log.Note(match.Describe(found));
        return inputs with { Total = topology.Atoms.Count, Atoms = found };
    }

    private static IEnumerable<(int Node, int Slot)> InUse(SkeletonGraph graph) =>
        graph.Skeleton.Slots.Index().Where(node => node.Item >= 0);

    private void MatchMolecules()
    {
        SkeletonGraph[] own = Array.ConvertAll(_inputs.Molecules, skeleton => new SkeletonGraph(skeleton));
        HashSet<int> sizes = [.. own.Select(graph => graph.Heavy.Length)];
        ILookup<ulong, SkeletonGraph> theirs = Skeleton
            .Members(_molecule, _ => sizes.Count > 0)
            .Where(atoms => sizes.Contains(atoms.Count(_molecule.IsHeavy)))
            .Select(atoms => new SkeletonGraph(Skeleton.Of(_molecule, atoms, slotOf: atom => atom)))
            .ToLookup(graph => graph.Fingerprint);
        foreach (IGrouping<ulong, SkeletonGraph> copies in own.GroupBy(graph => graph.Fingerprint))
        {
            foreach ((SkeletonGraph first, SkeletonGraph second) in PairCopies([.. copies], [.. theirs[copies.Key]]))
            {
                MatchAtoms(first, second);
            }
        }
    }

    /// <summary>Copies of one molecule are told apart by their labels, or else by their order if they are as many.</summary>
    private IEnumerable<(SkeletonGraph, SkeletonGraph)> PairCopies(SkeletonGraph[] own, SkeletonGraph[] theirs)
    {
        Dictionary<int, SkeletonGraph> byMolecule = theirs.ToDictionary(graph => _molecule.MoleculeOf(graph.Skeleton.Slots[0]));
        SkeletonGraph? Labelled(SkeletonGraph graph)
        {
            IEnumerable<int> sure = InUse(graph).Where(node => _byName[node.Slot].Length == 1).Select(node => _byName[node.Slot][0]);
            return sure.Select(_molecule.MoleculeOf).Distinct().ToList() is [var only] ? byMolecule.GetValueOrDefault(only) : null;
        }

        SkeletonGraph[] labelled = [.. own.Select(Labelled).OfType<SkeletonGraph>().Distinct()];
        if (labelled.Length == own.Length)
        {
            return own.Zip(labelled);
        }

        // Where the names all fit something else, the stored molecule was only a part of that.
        if (theirs.Length == 0 || own.SelectMany(InUse).All(node => _byName[node.Slot].Length == 1))
        {
            return [];
        }

        string label = Wording.Quote(_inputs.Atoms[InUse(own[0]).FirstOrDefault().Slot].Label());
        return own.Length == theirs.Length
            ? own.Zip(theirs)
            : throw new InputException(
                $"The model uses {own.Length} of the molecule with atom {label}, but {Topology.Path} has {theirs.Length}, "
                    + "so the match is ambiguous. Give those that are meant the chain names or residue numbers of training."
            );
    }

    private void MatchAtoms(SkeletonGraph own, SkeletonGraph other)
    {
        var match = new BondMatch(own, other, knowsHands: _molecule.Structure is not null);
        foreach ((int node, int slot) in InUse(own))
        {
            // A bare backbone has the same bonds whatever its sequence.
            _candidates[slot] =
            [
                .. match
                    .Candidates(node)
                    .Select(found => other.Skeleton.Slots[found])
                    .Where(atom => !ResidueNames.AreDifferentAminoAcids(_inputs.Atoms[slot].Residue, Topology.Atoms[atom].Residue.Name)),
            ];
        }
    }

    private AtomInput Pick(int slot)
    {
        if (_candidates[slot] is [var only])
        {
            return AtomInput.Of(Topology, only);
        }

        AtomInput atom = _inputs.Atoms[slot];
        string choices = Wording.OneLine(Wording.List(_candidates[slot].Select(found => $"{Topology.Label(found)} (number {found + 1})")));
        string finding = _candidates[slot] is []
            ? "no atom of that residue and name, and none with its bonds."
            : $"{_candidates[slot].Length} atoms that it could be, so the match is ambiguous: {choices}. "
                + "Give the one that is meant its name and chain of training.";
        throw new InputException(
            $"The model uses atom {Wording.Quote(atom.Label())}, number {atom.Index + 1} of {_inputs.Total:N0} in training, "
                + $"but {Topology.Path} ({Wording.Count(Topology.Atoms.Count, "atom")}) has {finding}"
        );
    }

    private string Describe(AtomInput[] found)
    {
        int[] renamed = [.. Enumerable.Range(0, found.Length).Where(slot => found[slot].Label() != _inputs.Atoms[slot].Label())];
        string Listed(IEnumerable<int> slots, string how)
        {
            // Another name says more than another number.
            List<string> changes =
            [
                .. slots
                    .OrderBy(slot => found[slot].Name == _inputs.Atoms[slot].Name)
                    .Select(slot => $"{_inputs.Atoms[slot].Label()} as {found[slot].Label()}"),
            ];
            return changes.Count == 0 ? "" : $"; {changes.Count:N0} {how} ({Wording.OneLine(Wording.List(changes))})";
        }

        ILookup<bool, int> byBonds = renamed.ToLookup(slot => _candidates[slot] != _byName[slot]);
        return $"{Topology.Path} differs from the topology of training. Of the model's {Wording.Count(found.Length, "atom")}, "
            + $"{found.Length - renamed.Length:N0} were found in it by residue and name"
            + $"{Listed(byBonds[true], "by their bonds")}{Listed(byBonds[false], "under other names or numbers")}.";
    }
}
