namespace DeepCV.Trajectories;

/// <summary>
/// Sorts a file's atoms into residues. Their numbers alone do not: some programs give all the same, and others list hydrogens last.
/// </summary>
internal static class ResidueGroups
{
    /// <summary>Fewer names in turn, such as C and H, are a ligand's elements rather than copies of a molecule.</summary>
    private const int FewestInCopy = 3;

    /// <summary>The atoms of each residue, in the order of their first ones.</summary>
    public static List<List<int>> Of(IReadOnlyList<AtomRecord> records)
    {
        List<List<int>> residues = [];
        Dictionary<(string, int, string, string, string), List<List<int>>> earlier = [];
        foreach (List<int> piece in Stretches(records).SelectMany(stretch => Split(records, stretch)))
        {
            AtomRecord first = records[piece[0]];
            bool areHydrogens = piece.TrueForAll(atom => records[atom].Name.TrimStart("0123456789".ToCharArray()).StartsWith('H'));

            // LAMMPS names atoms by their types, and numbers each molecule once.
            bool isUnnamed = first.ResidueName == Topology.NoResidue && !piece.Exists(atom => records[atom].Name == "CA");
            bool Continues(List<int> residue) =>
                (areHydrogens || records[residue[0]].Block == first.Block)
                && (isUnnamed || !residue.Exists(atom => piece.Exists(own => records[own].Name == records[atom].Name)));
            var key = (first.ResidueName, first.ResidueNumber, first.Insertion, first.Chain, first.Segment);
            List<List<int>> alike = earlier.TryGetValue(key, out List<List<int>>? known) ? known : earlier[key] = [];

            // Among thousands with one number, as waters may have, only the last can be meant.
            if ((areHydrogens ? alike.Find(Continues) : alike.TakeLast(1).FirstOrDefault(Continues)) is { } same)
            {
                same.AddRange(piece);
            }
            else
            {
                residues.Add(piece);
                alike.Add(piece);
            }
        }

        return residues;
    }

    private static IEnumerable<List<int>> Stretches(IReadOnlyList<AtomRecord> records)
    {
        for (int start = 0, end = 1; start < records.Count; start = end++)
        {
            while (end < records.Count && records[end].SharesResidue(records[start]))
            {
                end++;
            }

            yield return [.. Enumerable.Range(start, end - start)];
        }
    }

    /// <summary>Where the first name comes again, so does the residue: always in a biomolecule, and otherwise if all names do.</summary>
    private static List<List<int>> Split(IReadOnlyList<AtomRecord> records, List<int> atoms)
    {
        (string name, string residue, _) = records[atoms[0]];
        int period = atoms.FindIndex(1, atom => records[atom].Name == name);
        if (period < 0 || residue == Topology.NoResidue || atoms.Take(period).DistinctBy(atom => records[atom].Name).Count() < period)
        {
            return [atoms];
        }

        bool isKnown =
            ResidueNames.IsProtein(residue) || ResidueNames.IsNucleic(residue) || (ResidueNames.IsWater(residue) && !name.StartsWith('H'));
        bool isIon = period == 1 && atoms.Count < records.Count && name.Length > 1 && name.TrimEnd('+', '-') == residue.TrimEnd('+', '-');
        bool repeats = atoms.Count % period == 0 && atoms.Skip(period).All(atom => records[atom].Name == records[atom - period].Name);
        if (!isKnown && !(repeats && (period >= FewestInCopy || isIon)))
        {
            return [atoms];
        }

        List<List<int>> pieces = [];
        foreach (int atom in atoms)
        {
            pieces.AddRange(
                records[atom].Name == name
                    ?
                    [
                        [],
                    ]
                    : []
            );
            pieces[^1].Add(atom);
        }

        return pieces;
    }
}
