using DeepCV.Features;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Neural;

/// <summary>What a network reads: the features, or a linear reduction of them, scaled to mean 0 and variance 1.</summary>
internal sealed class InputView
{
    /// <summary>What can be predicted of whitened features lies in their slowest components, so no more are kept.</summary>
    public const int MostWhitened = 50;

    private readonly AffineLayer? _reduction;
    private FrameMatrix? _whitened;

    public InputView(string description, FrameMatrix values, Spread[] spreads, AffineLayer? reduction = null)
    {
        (Description, Values, _reduction) = (description, values, reduction);
        Centre = Array.ConvertAll(spreads, spread => spread.Mean);
        Scale = Array.ConvertAll(spreads, spread => 1 / spread.Deviation);
    }

    public string Description { get; }

    public FrameMatrix Values { get; }

    public double[] Centre { get; }

    public double[] Scale { get; }

    /// <summary>Whether the inputs are whitened mixtures, which magnify small motions and so give larger forces under a bias.</summary>
    public bool MixesFeatures { get; private init; }

    public int Width => Values.Width;

    /// <summary>
    /// All features, and the reductions worth trying when most of them are noise, which a network would learn by heart.
    /// The reductions are chosen on the training pairs alone.
    /// </summary>
    public static IEnumerable<InputView> Candidates(Problem problem)
    {
        FeatureData data = problem.Data;
        int width = data.Width;
        yield return Whole(data);

        int pairs = problem.Split.Train.Count, fewest = width;
        foreach (int[] slow in SlowSubsets(Slowness.OfFeatures(data, problem.Split.Train), Slowness.NoiseLevel(pairs)))
        {
            fewest = slow.Length;
            yield return new InputView(
                $"the {Wording.Count(slow.Length, "slow feature")} of {width:N0}", data.Values.Keep(slow), [.. slow.Select(feature => data.Spreads[feature])], AffineLayer.Picking(slow, width));
        }

        if (width > Problem.MostBaselineFeatures)
        {
            yield break;
        }

        // Noise mixed into every feature is told from the signal only by direction. White noise has eigenvalues up to about 2 √(features / pairs).
        LinearVac tica = LinearVac.Solve(problem.Moments.Train);
        foreach (int[] slow in SlowSubsets(tica.Eigenvalues, ((2 * Math.Sqrt(width)) + 3) / Math.Sqrt(pairs)).Where(slow => 3 * slow.Length <= width && slow.Length < fewest))
        {
            yield return OfComponents(problem, tica, slow.Length);
        }
    }

    public static InputView Whole(FeatureData data) => new(data.Width == 1 ? "the one feature" : $"all {data.Width:N0} features", data.Values, data.Spreads);

    public static InputView OfComponents(Problem problem, LinearVac tica, int most)
    {
        AffineLayer modes = tica.Slowest(most).Modes;
        FrameMatrix values = modes.Apply(problem.Data.Values, problem.Options.Threads);
        return new InputView($"the {Wording.Count(values.Width, "slow TICA component")} of {problem.Data.Width:N0} features", values, values.Spreads(), modes) { MixesFeatures = true };
    }

    /// <summary>The slowest TICA components of the view, which have unit variance and no correlation.</summary>
    public FrameMatrix Whitened(Problem problem)
    {
        Methods.Tica.RequireMemory(Width);
        return _whitened ??= MixesFeatures ? Values : LinearVac.Solve(_reduction is null ? problem.Moments.Train : Moments.Of(Values, problem.Split.Train, problem.Cancellation))
            .Slowest(MostWhitened).Modes.Apply(Values, problem.Options.Threads);
    }

    /// <summary>A network's first layer with the scaling and the reduction folded in, so that it reads the stored features.</summary>
    public AffineLayer Fold(AffineLayer first)
    {
        AffineLayer scaled = first.AfterScaling(Scale).AfterSubtracting(Centre);
        return _reduction?.Then(scaled) ?? scaled;
    }

    /// <summary>
    /// Those that remember anything, and then those within a factor of ten of the slowest in timescale.
    /// A subset is worth a trial only if it drops a third of the one before.
    /// </summary>
    private static IEnumerable<int[]> SlowSubsets(double[] autocorrelations, double noiseLevel)
    {
        double slowest = autocorrelations.DefaultIfEmpty().Max();
        int before = autocorrelations.Length;
        foreach (double threshold in new[] { 0.1 * slowest, Math.Pow(slowest, 10) })
        {
            int[] subset = [.. Enumerable.Range(0, autocorrelations.Length).Where(i => autocorrelations[i] >= Math.Max(threshold, noiseLevel))];
            if (subset.Length > 0 && 3 * subset.Length <= 2 * before)
            {
                before = subset.Length;
                yield return subset;
            }
        }
    }
}
