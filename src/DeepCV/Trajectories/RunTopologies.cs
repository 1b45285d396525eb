namespace DeepCV.Trajectories;

/// <summary>Gives each file of a set the topology that names its atoms.</summary>
internal static class RunTopologies
{
    /// <summary>One for each input, or null where none was given. Runs that name the same file share it.</summary>
    public static Topology?[] Read(int inputs, ReadOptions options)
    {
        IReadOnlyList<string> paths = options.Topology is { } shared ? [shared, .. options.Topologies] : options.Topologies;
        if (options.Topology is not null && paths.Count > 1)
        {
            throw new InputException("A set takes one topology for all files, or a list with one for each, but not both.");
        }

        if (paths.Count > 1 && paths.Count != inputs)
        {
            throw new InputException(
                $"`Topologies` names {Wording.Count(paths.Count, "file")} for {Wording.Count(inputs, "input")}. "
                    + "Give one for all, or one for each in the same order."
            );
        }

        Dictionary<string, Topology> read = paths.Distinct().ToDictionary(path => path, FileFormats.ReadTopology);
        return
        [
            .. Enumerable.Range(0, inputs).Select(input => paths.Count == 0 ? options.KnownTopology : read[paths[input % paths.Count]]),
        ];
    }

    /// <summary>Without a given one, a file that names its atoms is its own topology, and the others take the first file's.</summary>
    public static void Assign(ScannedFile[] files, Topology?[] given)
    {
        foreach ((ScannedFile file, Topology? topology) in files.Zip(given))
        {
            file.Topology = topology ?? OwnOrFirst(file, files[0]);
        }

        // Bonds are found in the frames that are used, since a topology's own may be a model that was never simulated.
        foreach (ScannedFile file in files.OrderBy(file => file.Runs.Count == 0).DistinctBy(file => file.Topology))
        {
            file.Topology?.ReadStructure = () => file.ReadStructure(file.Runs.Count > 0 ? file.Runs[0].Ranges[0].First : 0);
        }
    }

    private static Topology? OwnOrFirst(ScannedFile file, ScannedFile first)
    {
        if (file != first && first.Topology is null)
        {
            return null;
        }

        Topology? own = FileFormats.Of(file.Path).ReadTopology?.Invoke(file.Path);
        if (own is null || file == first)
        {
            return own ?? first.Topology;
        }

        // Elements alone, as in an XYZ, tell too little to reorder atoms by.
        bool isVague = own.Atoms[0].Residue.Name == Topology.NoResidue && own.ResidueCount == 1;
        bool isSame = own.Atoms.Count == first.AtomCount && (isVague || own.Atoms.SequenceEqual(first.Topology!.Atoms));
        return isSame ? first.Topology : own;
    }
}
