using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Neural;

/// <summary>What a network reads: the features, or a linear reduction of them, scaled to mean 0 and variance 1.</summary>
internal sealed class InputView
{
    /// <summary>What can be predicted of whitened features lies in their slowest components, so no more are kept.</summary>
    public const int MostWhitened = 50;

    /// <summary>Enough for the moments that a network starts from.</summary>
    private const int MostPairs = 200_000;

    private readonly AffineLayer? _reduction;
    private FrameMatrix? _whitened;
    private Moments? _moments;
    private RidgeVac? _slowest;

    public InputView(string description, FrameMatrix values, Spread[] spreads, AffineLayer? reduction = null)
    {
        (Description, Values, _reduction) = (description, values, reduction);
        Centre = Array.ConvertAll(spreads, spread => spread.Mean);
        Scale = Array.ConvertAll(spreads, spread => spread.Deviation > 0 ? 1 / spread.Deviation : 0);
    }

    public string Description { get; }

    public FrameMatrix Values { get; }

    public double[] Centre { get; }

    public double[] Scale { get; }

    /// <summary>Whether the inputs are whitened mixtures, which magnify small motions and so give larger forces under a bias.</summary>
    public bool MixesFeatures { get; private init; }

    public int Width => Values.Width;

    /// <summary>The modes that were taken out of the features before the reduction.</summary>
    private IReadOnlyList<UncrossedMode> Removed { get; init; } = [];

    public static InputView Whole(Problem problem) => new(WholeName(problem), problem.Data.Values, problem.Spreads);

    /// <summary>All features without the uncrossed modes. They keep their scale, so that one which held nothing else stays silent.</summary>
    public static InputView Crossed(Problem problem)
    {
        IReadOnlyList<UncrossedMode> modes = problem.Linear.SetAside;
        FrameMatrix values = UncrossedMode.RemoveFrom(problem.Data.Values, modes, problem.Options.Threads);
        return new InputView(WholeName(problem), values, problem.Spreads) { Removed = modes };
    }

    /// <summary>The reductions of a view of all features that are worth trying when most are noise, which a network would learn by heart.</summary>
    public IEnumerable<InputView> Reductions(Problem problem)
    {
        int pairs = problem.Split.Train.Count,
            fewest = Width;
        foreach (int[] slow in SlowSubsets(Slowness.OfFeatures(Values, problem.Spreads, problem.Split.Train), Slowness.NoiseLevel(pairs)))
        {
            fewest = slow.Length;
            string description = $"the {Wording.Count(slow.Length, "slow feature")} of {Width:N0}";
            Spread[] spreads = Array.ConvertAll(slow, feature => problem.Spreads[feature]);
            yield return new InputView(description, Values.Keep(slow), spreads, AffineLayer.Picking(slow, Width)) { Removed = Removed };
        }

        if (Width > Problem.MostBaselineFeatures)
        {
            yield break;
        }

        // Noise mixed into every feature is told from the signal only by direction. White noise has eigenvalues up to about 2 √(features / pairs).
        double[] slowness = CvSums.Autocorrelations([CvSums.Of(MomentsOf(problem), SlowestModes(problem, MostWhitened))]);
        double noiseLevel = ((2 * Math.Sqrt(Width)) + 3) / Math.Sqrt(Math.Min(pairs, MostPairs));
        foreach (int[] slow in SlowSubsets([.. slowness, .. new double[Width - slowness.Length]], noiseLevel))
        {
            if (3 * slow.Length <= Width && slow.Length < fewest)
            {
                yield return Components(problem, slow.Length);
            }
        }
    }

    /// <summary>The slowest components of a view of all features.</summary>
    public InputView Components(Problem problem, int most)
    {
        AffineLayer modes = SlowestModes(problem, most);
        FrameMatrix values = modes.Apply(Values, problem.Options.Threads);
        string description = $"the {Wording.Count(values.Width, "slow TICA component")} of {Width:N0} features";
        return new InputView(description, values, problem.SpreadsOf(values), modes) { MixesFeatures = true, Removed = Removed };
    }

    /// <summary>Regularised TICA on the training side of the split, as a layer on the scaled inputs.</summary>
    public AffineLayer LinearStart(Problem problem, int cvs)
    {
        AffineLayer modes =
            Width > Problem.MostBaselineFeatures && _reduction is null ? problem.Linear.Modes.First(cvs)
            : Width > Problem.MostBaselineFeatures ? new AffineLayer([], [])
            : MixesFeatures ? AffineLayer.Identity(Width).First(cvs)
            : SlowestModes(problem, cvs);
        return modes.AfterScaling(Array.ConvertAll(Scale, scale => scale > 0 ? 1 / scale : 0)) with
        {
            Bias = new double[modes.Bias.Length],
        };
    }

    /// <summary>The slowest components of the view, with unit variance and no correlation.</summary>
    public FrameMatrix Whitened(Problem problem)
    {
        if (_whitened is null)
        {
            Tica.RequireMemory(Width);
            AffineLayer slowest = SlowestModes(problem, MostWhitened);
            AffineLayer whitening = LinearVac.Solve(MomentsOf(problem).Through(slowest)).Modes;
            _whitened = (slowest with { Bias = new double[slowest.Bias.Length] }).Then(whitening).Apply(Values, problem.Options.Threads);
        }

        return _whitened;
    }

    /// <summary>A network's first layer with the scaling and the reduction folded in, so that it reads the stored features.</summary>
    public AffineLayer Fold(AffineLayer first)
    {
        AffineLayer scaled = first.AfterScaling(Scale).AfterSubtracting(Centre);
        return Removed.Reverse().Aggregate(_reduction?.Then(scaled) ?? scaled, (next, mode) => mode.RemoveBefore(next));
    }

    private static string WholeName(Problem problem) =>
        problem.Data.Width == 1 ? "the one feature" : $"all {problem.Data.Width:N0} features";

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
            int[] subset =
            [
                .. Enumerable.Range(0, autocorrelations.Length).Where(i => autocorrelations[i] >= Math.Max(threshold, noiseLevel)),
            ];
            if (subset.Length > 0 && 3 * subset.Length <= 2 * before)
            {
                before = subset.Length;
                yield return subset;
            }
        }
    }

    private Moments MomentsOf(Problem problem) =>
        _moments ??= Moments.Of(Values, problem.Split.Train.Thin(MostPairs), problem.Cancellation);

    private AffineLayer SlowestModes(Problem problem, int most)
    {
        _slowest ??= new RidgeVac(MomentsOf(problem), problem.Linear.Ridge, Math.Max(problem.Cvs, MostWhitened / 2), Scale);
        AffineLayer modes = _slowest.Slowest(most, []);
        return modes.Bias.Length > 0
            ? modes
            : throw new InputException($"The features of {problem.Data.Source.First.Path} vary in too few frames to hold some out.")
            {
                IsForLackOfData = true,
            };
    }
}
