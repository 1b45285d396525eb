namespace DeepCV.Weighting;

/// <summary>Frames from different fixed potentials, as MBAR sees them. Energies are in kT, above that of the ensemble wanted.</summary>
internal interface IEnsembles
{
    /// <summary>The ensemble that each frame was drawn from. They are numbered from 0, and each has a frame.</summary>
    int[] OfFrame { get; }

    /// <summary>What to tell the user if MBAR finds no solution.</summary>
    string Failure { get; }

    /// <summary>Subtracts one ensemble's energy in consecutive frames. The scratch has room for twice as many.</summary>
    void SubtractEnergies(int ensemble, int start, Span<double> values, Span<double> scratch);

    /// <summary>The same with only these frames.</summary>
    IEnsembles Pick(int[] frames);

    /// <summary>Each ensemble's frames, ascending.</summary>
    int[][] Members() => GroupsOf(OfFrame);

    static int[][] GroupsOf(int[] ofFrame)
    {
        ILookup<int, int> members = Enumerable.Range(0, ofFrame.Length).ToLookup(frame => ofFrame[frame]);
        return [.. Enumerable.Range(0, members.Count).Select(ensemble => members[ensemble].ToArray())];
    }
}

/// <summary>Ensembles with the energy of each in every frame.</summary>
internal sealed record TabulatedEnsembles(int[] OfFrame, double[][] Energies, string Failure) : IEnsembles
{
    public void SubtractEnergies(int ensemble, int start, Span<double> values, Span<double> scratch) =>
        System.Numerics.Tensors.TensorPrimitives.Subtract(values, Energies[ensemble].AsSpan(start, values.Length), values);

    /// <summary>An ensemble that has none of the frames is dropped.</summary>
    public IEnsembles Pick(int[] frames)
    {
        int[] kept = [.. frames.Select(frame => OfFrame[frame]).Distinct().Order()];
        return this with
        {
            OfFrame = Array.ConvertAll(frames, frame => kept.IndexOf(OfFrame[frame])),
            Energies = Array.ConvertAll(kept, ensemble => Array.ConvertAll(frames, frame => Energies[ensemble][frame])),
        };
    }
}
