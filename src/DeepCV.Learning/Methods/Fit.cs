using DeepCV.Features;
using DeepCV.Models;

namespace DeepCV.Learning.Methods;

/// <summary>The functions that a method found, before they are ordered and scaled.</summary>
/// <param name="Layers">From the stored features, which are less their origin. The first and the last are affine.</param>
/// <param name="Outputs">The functions' values in every frame.</param>
internal sealed record Fit(IReadOnlyList<Layer> Layers, FrameMatrix Outputs)
{
    /// <summary>Given by a method whose functions have seen the held-out pairs, and so cannot be scored on them.</summary>
    public Scores? Scores { get; init; }

    public TicaBaseline? Baseline { get; init; }

    public NetworkTraining? Network { get; init; }
}
