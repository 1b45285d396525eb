using DeepCV.Features;
using DeepCV.Models;
using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// A fixed bias that fills every basin and spares every barrier, as in hyperdynamics (Voter, 1997). It acts on a model whose CVs are the
/// heights of the <see cref="Basin"/>s, in the order of <see cref="SampledStates.Basins"/>.
/// </summary>
/// <param name="Key">Tells the states that it was made for.</param>
/// <param name="Cores">For each basin, the height below which a run has arrived there.</param>
/// <param name="Tables">For each basin, its bias.</param>
/// <param name="Lowered">The same at a lower level, which must give the same rates.</param>
internal sealed record Flooding(string Key, double[] Cores, BiasGrid[] Tables, BiasGrid[] Lowered)
{
    /// <summary>In kT, from one level to the other.</summary>
    private const double Drop = 1.5;

    public static string KeyOf(SamplingResult sampled, IEnumerable<string> conditions) =>
        $"{sampled.Rounds.Count} rounds; typical frames "
        + string.Join(' ', sampled.States.Analysis.States.Select(state => state.TypicalFrame))
        + string.Concat(conditions.Select(condition => $"; {condition}"));

    /// <summary>The model is null if the CVs do not tell the states apart.</summary>
    public static (Flooding, CvModel?) Of(SampledStates states, string key, double kelvin, CancellationToken cancellation)
    {
        CvModel slow = states.Slow;
        Storage.FrameMatrix cvs = FeatureData.Compute(states.Frames.Source, slow, null, cancellation).Unshifted();
        var landscape = new Landscape(
            [.. Enumerable.Range(0, states.WarmWeights.Length).Select(row => Vector<double>.Build.Dense(cvs.Width, cv => cvs[row][cv]))],
            states.Analysis.Named.Sequence.StateOf,
            states.Analysis.Blocks.Data.Weights!,
            states.WarmWeights
        );
        landscape = states.Analysis.Named.Rest is { } rest ? landscape.WithRestDealt(rest, states.Basins) : landscape;
        Basin[] basins = [.. Enumerable.Range(0, landscape.RowsOf.Length).Select(state => new Basin(landscape, state))];
        BiasGrid[] Flood(double drop) => Array.ConvertAll(basins, basin => basin.Flood(kelvin, drop));
        var flooding = new Flooding(key, [.. basins.Select(basin => basin.Core)], Flood(0), Flood(Drop));
        var planes = basins.SelectMany(basin => basin.Planes, (basin, plane) => (basin, plane.Normal, plane.Offset)).ToArray();
        Layer[] layers =
        [
            .. slow.Layers,
            new AffineLayer([.. planes.Select(plane => plane.Normal.ToArray())], [.. planes.Select(plane => plane.Offset)]),
            new TanhLayer(),
            new AffineLayer(
                [.. basins.Select(basin => Array.ConvertAll(planes, plane => plane.basin == basin ? 0.5 : 0))],
                [.. basins.Select(basin => basin.Planes.Count / 2.0)]
            ),
        ];
        TrainingRecord record = Exploration.RecordOf([.. basins.Select(basin => basin.Range)]);
        return (
            flooding,
            basins.Length < states.Basins.Length || basins.Any(basin => basin.Planes is [])
                ? null
                : new CvModel(slow.Features, layers, record, slow.Reference)
        );
    }

    /// <summary>A frame that lies in several cores is in none.</summary>
    public int CoreOf(double[][] heights, int row) =>
        Enumerable.Range(0, Cores.Length).Where(state => heights[state][row] <= Cores[state]).ToArray() is [var only]
            ? only
            : Kinetics.StateSequence.None;
}
