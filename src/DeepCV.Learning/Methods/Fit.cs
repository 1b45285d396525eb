using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Methods;

/// <summary>The functions that a method found.</summary>
/// <param name="Layers">From the stored features, which are less their origin; none for a Markov model.</param>
/// <param name="Outputs">The functions' values in every frame, held-out ones included.</param>
internal sealed record Fit(IReadOnlyList<Layer> Layers, FrameMatrix Outputs)
{
    /// <summary>Given by a method whose functions are the CVs as they stand, or by <see cref="Ordered"/>.</summary>
    public double[] Eigenvalues { get; init; } = [];

    /// <summary>The modes that the functions were kept clear of.</summary>
    public IReadOnlyList<UncrossedMode> SetAside { get; init; } = [];

    /// <summary>Whether the functions are already the modes of a regularised problem. Plain linear VAC would mix noise back into them.</summary>
    public bool IsRegularised { get; init; }

    /// <summary>A classifier's own way to tell a frame's state from its CVs.</summary>
    public Func<float[], int>? Rule { get; init; }

    public NetworkTraining? Network { get; init; }

    public MarkovStates? States { get; init; }

    /// <summary>The pairs that the eigenvalues describe, where those are not all.</summary>
    public PairList? DescribedPairs { get; init; }

    public static Fit Of(Problem problem, params Layer[] layers) =>
        new(layers, LayerRows.Apply(layers, problem.Data.Values, problem.Options.Threads));

    /// <summary>An eigenvector's sign is arbitrary. Making the skew positive puts a rare state at high values for every method and seed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (AffineLayer Modes, FrameMatrix Values) WithFixedSigns(AffineLayer modes, FrameMatrix outputs, Problem problem)
    {
        const int MostRows = 200_000;
        FrameMatrix values = modes.Apply(outputs.Pick(problem.SampleRows(MostRows)), problem.Options.Threads);
        var skew = new double[values.Width];
        for (int row = 0; row < values.Rows; row++)
        {
            Span<float> cvs = values[row];
            for (int cv = 0; cv < skew.Length; cv++)
            {
                skew[cv] += (double)cvs[cv] * cvs[cv] * cvs[cv];
            }
        }

        AffineLayer signed = modes.Then(AffineLayer.Scaling(Array.ConvertAll(skew, sum => sum < 0 ? -1.0 : 1)));
        return (signed, signed.Apply(outputs, problem.Options.Threads));
    }

    /// <summary>The functions as CVs: ordered and scaled by linear VAC over the problem's pairs.</summary>
    public Fit Ordered(Problem problem)
    {
        Moments moments = Moments.Of(Outputs, problem.Pairs, CancellationToken.None);
        LinearVac vac = IsRegularised ? LinearVac.Unmixed(moments) : LinearVac.Solve(moments);
        vac = vac.Slowest(problem.CvsUpTo(vac.Rank, "the trained functions reach no more on this data. Ask for fewer CVs."));
        (AffineLayer modes, FrameMatrix cvs) = WithFixedSigns(vac.Modes, Outputs, problem);
        return this with { Layers = [.. Layers, modes], Outputs = cvs, Eigenvalues = vac.Eigenvalues };
    }
}
