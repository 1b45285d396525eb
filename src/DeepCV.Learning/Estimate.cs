using System.Runtime.CompilerServices;
using DeepCV.Features;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>What one method found at one lag.</summary>
/// <param name="Cvs">Their values in every frame, slowest first.</param>
/// <param name="Modes">One for each CV.</param>
/// <param name="Vamp2">Their scores.</param>
internal sealed record Estimate(FrameMatrix Cvs, IReadOnlyList<SlowMode> Modes, Scores Vamp2)
{
    /// <summary>From the stored features to the CVs; none for a Markov model.</summary>
    public IReadOnlyList<Layer> Layers { get; init; } = [];

    public NetworkTraining? Network { get; init; }

    public MarkovStates? States { get; init; }

    /// <summary>Orders and scales a method's functions by linear VAC over all pairs, and measures the result.</summary>
    public static Estimate Of(Fit fit, Problem problem)
    {
        SplitMoments moments = SplitMoments.Of(fit.Outputs, problem.Split, CancellationToken.None);
        LinearVac vac = LinearVac.Solve(moments.All);
        vac = vac.Slowest(problem.CvsUpTo(vac.Rank, "the trained functions reach no more on this data. Ask for fewer CVs."));
        (AffineLayer modes, FrameMatrix cvs) = WithFixedSigns(vac.Modes, fit.Outputs, problem.Options.Threads);
        return new Estimate(cvs, Relaxation.Measure(problem, problem.Pairs, cvs, vac.Eigenvalues), fit.Scores ?? moments.Score(vac.Rank))
        {
            Layers = [.. fit.Layers, modes],
            Network = fit.Network,
        };
    }

    /// <summary>An eigenvector's sign is arbitrary. Making the skew positive puts a rare state at high values for every method and seed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (AffineLayer Modes, FrameMatrix Values) WithFixedSigns(AffineLayer modes, FrameMatrix outputs, int threads)
    {
        const int MostRows = 200_000;
        FrameMatrix values = modes.Apply(outputs.Rows > MostRows ? outputs.Pick(FrameStream.Evenly(outputs.Rows, MostRows)) : outputs, threads);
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
        return (signed, signed.Apply(outputs, threads));
    }
}
