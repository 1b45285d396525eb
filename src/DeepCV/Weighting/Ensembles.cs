namespace DeepCV.Weighting;

/// <summary>Runs under different fixed potentials, as MBAR sees them. Energies are in kT, above that of the one wanted.</summary>
internal interface IEnsembles
{
    /// <summary>The frames of each, which follow each other from 0.</summary>
    IReadOnlyList<Range> Rows { get; }

    /// <summary>What to tell the user if MBAR finds no solution.</summary>
    string Failure { get; }

    /// <summary>Subtracts one ensemble's energy in consecutive frames. The scratch has room for twice as many.</summary>
    void SubtractEnergies(int ensemble, int start, Span<double> values, Span<double> scratch);

    /// <summary>The same with only these frames, which each ensemble then has in the given rows.</summary>
    IEnsembles Pick(List<int> frames, List<Range> rows);
}

/// <summary>Ensembles with the energy of each in every frame.</summary>
internal sealed record TabulatedEnsembles(IReadOnlyList<Range> Rows, double[][] Energies, string Failure) : IEnsembles
{
    public void SubtractEnergies(int ensemble, int start, Span<double> values, Span<double> scratch) =>
        System.Numerics.Tensors.TensorPrimitives.Subtract(values, Energies[ensemble].AsSpan(start, values.Length), values);

    public IEnsembles Pick(List<int> frames, List<Range> rows) =>
        this with
        {
            Rows = rows,
            Energies = Array.ConvertAll(Energies, energies => frames.Select(frame => energies[frame]).ToArray()),
        };
}
