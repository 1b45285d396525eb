using DeepCV.Features.Matching;
using DeepCV.Geometry;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Features;

/// <summary>An atom in use, with its labels.</summary>
internal sealed record AtomInput(int Index, string Name, string Residue, int Resid, string Insertion, string Chain)
{
    public static AtomInput Of(Topology topology, int index)
    {
        (string name, _, Residue residue, _) = topology.Atoms[index];
        string chain = topology.HasNames ? Molecule.Of(topology).ChainNameOf(residue.Index) : "";
        return new AtomInput(index, name, residue.Name, residue.Number, residue.Insertion, chain);
    }

    public string Label() => FormattableString.Invariant($"{Residue}{Resid}{Insertion}-{Name}");
}

/// <summary>The atoms in use.</summary>
/// <param name="Total">Atoms in the whole topology.</param>
/// <param name="Periodic">Whether a frame's cell counts.</param>
/// <param name="Atoms">One for each slot.</param>
/// <param name="Links">What makes the long molecules whole, as in <see cref="WholeMolecules"/>.</param>
/// <param name="Molecules">What finds the atoms again under other names.</param>
internal sealed record AtomInputs(int Total, bool Periodic, AtomInput[] Atoms, AtomPair[] Links, Skeleton[] Molecules) : Inputs(Total)
{
    /// <summary>Atoms that are read only from files of this topology, and by the minimum image.</summary>
    public static AtomInputs Plain(Topology topology, IEnumerable<int> atoms, bool isPeriodic) =>
        new(topology.Atoms.Count, isPeriodic, [.. atoms.Select(index => AtomInput.Of(topology, index))], [], []);

    public override int[] Indices() => Array.ConvertAll(Atoms, atom => atom.Index);

    public override int ValuesPerSlot() => 3;

    public override bool UsesCell() => Periodic;

    public override string[] Labels()
    {
        ILookup<string, AtomInput> byLabel = Atoms.ToLookup(atom => atom.Label());
        return Array.ConvertAll(Atoms, atom => byLabel[atom.Label()].Skip(1).Any() ? $"{atom.Label()}@{atom.Index}" : atom.Label());
    }

    /// <summary>As in the first file. The other runs' topologies are matched here too, so that the user hears of it once.</summary>
    public override Inputs FindIn(TrajectorySet set, RunLog log)
    {
        if (set.First.Table is not null)
        {
            throw new InputException($"{set.First.Path} is a table, but the model is a function of atoms. Give a trajectory.");
        }

        if (set.Topology is not null)
        {
            AtomInputs found = FindIn(set.Topology, log);
            set.OtherTopologies.ForEach(other => found.FindIn(other, log));
            return found;
        }

        return set.First.AtomCount == Total
            ? this
            : throw new InputException(
                $"{set.First.Path} has {Wording.Count(set.First.AtomCount, "atom")}, but the model was trained on {Total:N0}. "
                    + "Give the trajectory's topology with `Topology`, so that the model's atoms can be found by name."
            );
    }

    public override int[] IndicesIn(ScannedFile file) =>
        file.Topology is { } topology ? FindIn(topology, new RunLog()).Indices() : Indices();

    /// <summary>Keeps the indices if the topology has the same atoms there, and otherwise looks for each.</summary>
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

        return AtomMatch.Find(this, topology, log);
    }

    private bool AreKnownByPositionAlone() => Array.TrueForAll(Atoms, atom => atom.Name == $"{atom.Index}");

    private bool AreUnchangedIn(Topology topology) => Array.TrueForAll(Atoms, atom => topology.Label(atom.Index) == atom.Label());

    /// <summary>Residues may only have been renumbered or renamed, as from HIS to HIE.</summary>
    private bool AreOnlyRelabelledIn(Topology topology) =>
        Array.TrueForAll(Atoms, atom => topology.Atoms[atom.Index].Name == atom.Name)
        && Atoms.Select(atom => topology.Atoms[atom.Index].Residue.Number - atom.Resid).Distinct().Count() == 1;
}
