using DeepCV.Geometry;

namespace DeepCV.Trajectories;

/// <summary>Gives each trajectory its cell, and checks its frames against that cell and against its topology.</summary>
internal static class FrameChecks
{
    public static void Run(ScannedFile[] files, ReadOptions options, CancellationToken cancellation)
    {
        if (options.Cell is not null && files[0].Table is not null)
        {
            throw new InputException($"{files[0].Path} is a table and has no atoms, so `Cell` does not apply.");
        }

        foreach (
            IGrouping<Topology?, ScannedFile> alike in files
                .Where(file => file is { Table: null, Runs.Count: > 0 })
                .GroupBy(file => file.Topology)
        )
        {
            Structure? own = IfWhole(() => alike.Key?.ReadOwnStructure?.Invoke());
            BondLengths? bonds = alike.Key is null ? null : new BondLengths(alike.Key, own);
            ScannedFile[] all = [.. alike];
            int workers = Math.Min(options.Threads, all.Length);
            Workers.Run(workers, worker =>
            {
                (int start, int end) = Workers.Share(all.Length, worker, workers);
                foreach (ScannedFile file in all[start..end])
                {
                    cancellation.ThrowIfCancellationRequested();
                    Check(file, options, own?.Cell, bonds);
                }
            });
        }
    }

    /// <summary>Damage is left to the pass over all frames, which reports the first in what it needs.</summary>
    private static T? IfWhole<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static void Check(ScannedFile file, ReadOptions options, UnitCell? ofTopology, BondLengths? bonds)
    {
        Structure? first = IfWhole(() => file.ReadStructure(file.Runs[0].Ranges[0].First));
        if (options.Cell is { } given)
        {
            file.ReplaceCell(given);
            if (first?.Cell is { } replaced)
            {
                file.Note($"{file.Path}: `Cell` stands in for the frames' own, which is {replaced.Describe()}.");
            }
        }
        else if (options.Periodic && first is { Cell: null } && ofTopology is not null && !file.Topology!.IsOfCrystal)
        {
            file.ReplaceCell(ofTopology);
            file.Note(
                $"{file.Path} has no cell, so that of {file.Topology.Path} is used: {ofTopology.Describe()}. `Cell` gives "
                    + "another, and `Periodic = false` none."
            );
        }

        if (first is null || bonds is null)
        {
            return;
        }

        first = first with { Cell = file.CellOf(first.Cell) };
        if (bonds.FaultIn(first, file.Path) is { } torn)
        {
            file.AddDoubt(torn);
        }
        else if (options.Periodic && first.Cell is not null && IfWhole(() => SuperposedFrames.SignIn(file)) is { } sign)
        {
            file.ReplaceCell(null);
            file.AddDoubt(
                $"The frames of {file.Path} were superposed, which turns the atoms but not the cell: {sign}. So the cell is ignored, "
                    + "and a distance between molecules is right only if they were nearest images before the fit. "
                    + "Give the trajectory from before the fit, or `Periodic = false` to accept this."
            );
        }
    }
}
