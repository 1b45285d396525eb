using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>An atom in use, with enough to find it again in another topology.</summary>
internal sealed record AtomInput(int Index, string Name, string Residue, int Resid, string Insertion, string Chain)
{
    public static AtomInput Of(Topology topology, int index)
    {
        (string name, _, Residue residue, _) = topology.Atoms[index];
        return new AtomInput(index, name, residue.Name, residue.Number, residue.Insertion, residue.Chain);
    }

    public string Label() => FormattableString.Invariant($"{Residue}{Resid}{Insertion}-{Name}");
}

/// <summary>The atoms in use, and whether separations take the minimum image in a frame that has a cell.</summary>
internal sealed record AtomInputs(int Total, bool Periodic, AtomInput[] Atoms) : Inputs(Total)
{
    public override int[] Indices() => Array.ConvertAll(Atoms, atom => atom.Index);

    public override int ValuesPerSlot() => 3;

    public override bool UsesCell() => Periodic;

    public override string[] Labels()
    {
        ILookup<string, AtomInput> byLabel = Atoms.ToLookup(atom => atom.Label());
        return Array.ConvertAll(Atoms, atom => byLabel[atom.Label()].Skip(1).Any() ? $"{atom.Label()}@{atom.Index}" : atom.Label());
    }

    public override Inputs FindIn(TrajectorySet set, RunLog log)
    {
        if (set.First.Table is not null)
        {
            throw new InputException($"{set.First.Path} is a table, but the model is a function of atoms. Give a trajectory.");
        }

        if (set.Topology is not null)
        {
            return FindIn(set.Topology, log);
        }

        return set.First.AtomCount == Total
            ? this
            : throw new InputException(
                $"{set.First.Path} has {Wording.Count(set.First.AtomCount, "atom")}, but the model was trained on {Total:N0}. "
                    + "Give the trajectory's topology with `Topology`, so that the model's atoms can be found by name."
            );
    }

    /// <summary>Keeps the indices if the topology has the same atoms there, and otherwise looks each up by residue and name.</summary>
    public AtomInputs FindIn(Topology topology, RunLog log)
    {
        bool sameSize = topology.Atoms.Count == Total;
        if (sameSize && (AreKnownByPositionAlone() || AreUnchangedIn(topology)))
        {
            return this;
        }

        if (sameSize && AreOnlyRelabelledIn(topology))
        {
            log.Note($"{topology.Path} labels residues otherwise than the model does, but has the same atoms in the same places.");
            return this;
        }

        ILookup<string, AtomInput> byLabel = Enumerable
            .Range(0, topology.Atoms.Count)
            .Select(index => AtomInput.Of(topology, index))
            .ToLookup(atom => atom.Label());
        AtomInput[] found = Array.ConvertAll(Atoms, atom => Pick(atom, [.. byLabel[atom.Label()]], topology));
        if (found.DistinctBy(atom => atom.Index).Count() < found.Length)
        {
            throw new InputException($"{topology.Path} lacks one of the chains that the model uses.");
        }

        log.Note(
            $"{topology.Path} differs from the topology of training; "
                + $"the model's {Wording.Count(found.Length, "atom")} were found in it by residue and name."
        );
        return new AtomInputs(topology.Atoms.Count, Periodic, found);
    }

    private bool AreKnownByPositionAlone() => Array.TrueForAll(Atoms, atom => atom.Name == $"{atom.Index}");

    private bool AreUnchangedIn(Topology topology) =>
        Array.TrueForAll(Atoms, atom => AtomInput.Of(topology, atom.Index) with { Chain = atom.Chain } == atom);

    /// <summary>Residues may only have been renumbered or renamed, as from HIS to HIE.</summary>
    private bool AreOnlyRelabelledIn(Topology topology) =>
        Array.TrueForAll(Atoms, atom => topology.Atoms[atom.Index].Name == atom.Name)
        && Atoms.Select(atom => topology.Atoms[atom.Index].Residue.Number - atom.Resid).Distinct().Count() == 1;

    /// <summary>The chain counts only where it has to, since many formats lose it.</summary>
    private AtomInput Pick(AtomInput atom, List<AtomInput> namesakes, Topology topology)
    {
        List<AtomInput> matches = namesakes.Count > 1 ? namesakes.FindAll(match => match.Chain == atom.Chain) : namesakes;
        if (matches is [var only])
        {
            return only;
        }

        string found = namesakes.Count == 0 ? "no atom" : $"{namesakes.Count} atoms";
        throw new InputException(
            $"The model uses atom {Wording.Quote(atom.Label())}, number {atom.Index + 1} of {Total:N0} in training, "
                + $"but {topology.Path} ({Wording.Count(topology.Atoms.Count, "atom")}) has {found} of that residue and name."
        );
    }
}
