using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Methods;

/// <summary>The functions that a method found, before they are ordered and scaled.</summary>
/// <param name="Layers">From the stored features, which are less their origin.</param>
/// <param name="Outputs">The functions' values in every frame.</param>
internal sealed record Fit(IReadOnlyList<Layer> Layers, FrameMatrix Outputs)
{
    /// <summary>Given by a method whose functions have seen the held-out pairs, and so cannot be scored on them.</summary>
    public Scores? Scores { get; init; }

    /// <summary>Given by a method without a lag, whose functions are the CVs as they stand.</summary>
    public double[] Eigenvalues { get; init; } = [];

    public Classification? Classification { get; init; }

    public NetworkTraining? Network { get; init; }

    public static Fit Of(Problem problem, params Layer[] layers) => new(layers, LayerRows.Apply(layers, problem.Data.Values, problem.Options.Threads));
}
