using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Neural;

/// <summary>Regularised TICA of one view, on the training side of a fit's split. It starts a network, and gives narrower views.</summary>
internal sealed class ViewTica(InputView view, FitInput input, PairList train, Moments? known = null)
{
    /// <summary>What can be predicted of whitened features lies in their slowest components, so no more are kept.</summary>
    private const int MostComponents = 50;

    /// <summary>A smaller block of vectors would find the slowest modes no sooner.</summary>
    private const int FewestSolved = 8;

    /// <summary>Enough for the moments that a network starts from.</summary>
    private const int MostPairs = 200_000;

    /// <summary>An input remembers something if it keeps this share of the slowest one's autocorrelation.</summary>
    private const double LeastMemory = 0.1;

    /// <summary>An input is about as slow as the slowest if their timescales are within this factor.</summary>
    private const double AboutAsSlow = 10;

    /// <summary>Components are worth their mixing only if they are so many times fewer than the features.</summary>
    private const int FeaturesPerComponent = 3;

    /// <summary>White noise has eigenvalues up to about 2 √(features / pairs), and this many standard errors are added.</summary>
    private const double NoiseMargin = 3;

    private FrameMatrix? _whitened;
    private RidgeVac? _solutions;
    private int _solved;

    public InputView View => view;

    private bool IsWide => view.Width > LinearModels.MostNarrowFeatures;

    private Moments Moments =>
        field ??= known
            ?? RoughMoments.UnderRidge(input.RidgeTica.Ridge, view.Centre, view.Values, train.Thin(MostPairs), input.Context.Cancellation);

    /// <summary>
    /// The reductions of a view of all features that are worth trying when most are noise, which a network would memorise.
    /// </summary>
    public IEnumerable<ViewTica> Reductions()
    {
        int fewest = view.Width;
        double[] ofFeatures = Slowness.OfFeatures(view.Values, input.Set.Spreads, train);
        foreach (int[] slow in SlowSubsets(ofFeatures, Slowness.NoiseLevel(train.Count)))
        {
            fewest = slow.Length;
            yield return new ViewTica(Subset(slow), input, train, IsWide ? null : Moments.Keep(slow));
        }

        if (IsWide)
        {
            yield break;
        }

        // Noise mixed into every feature is told from the signal only by direction.
        double[] ofComponents = CvSums.Autocorrelations([CvSums.Of(Moments, SlowestModes(MostComponents))]);
        double noiseLevel = ((2 * Math.Sqrt(view.Width)) + NoiseMargin) / Math.Sqrt(Math.Min(train.Count, MostPairs));
        foreach (int[] slow in SlowSubsets([.. ofComponents, .. new double[view.Width - ofComponents.Length]], noiseLevel))
        {
            if (FeaturesPerComponent * slow.Length <= view.Width && slow.Length < fewest)
            {
                yield return new ViewTica(Components(slow.Length), input, train);
            }
        }
    }

    /// <summary>The slowest modes, as a layer on the scaled inputs.</summary>
    public AffineLayer LinearStart(int cvs)
    {
        AffineLayer modes = view switch
        {
            { Reduction: null } when IsWide => input.RidgeTica.Modes.First(cvs),
            _ when IsWide => new AffineLayer([], []),
            { MixesFeatures: true } => AffineLayer.Identity(view.Width).First(cvs),
            _ => SlowestModes(cvs),
        };
        double[] deviations = Array.ConvertAll(view.Scale, scale => scale > 0 ? 1 / scale : 0);
        return WithoutBias(modes.AfterScaling(deviations));
    }

    /// <summary>The slowest components in every frame, with unit variance and no correlation.</summary>
    public FrameMatrix Whitened()
    {
        if (_whitened is null)
        {
            LinearModels.RequireMemory(view.Values);
            AffineLayer slowest = SlowestModes(MostComponents);
            AffineLayer whitening = LinearVac.Solve(Moments.Through(slowest)).Modes;
            _whitened = WithoutBias(slowest).Then(whitening).Apply(view.Values, input.Context.Threads);
        }

        return _whitened;
    }

    private static AffineLayer WithoutBias(AffineLayer layer) => layer with { Bias = new double[layer.Bias.Length] };

    /// <summary>
    /// Those that remember anything, and then those about as slow as the slowest. Each must drop a third of the one before.
    /// </summary>
    private static IEnumerable<int[]> SlowSubsets(double[] autocorrelations, double noiseLevel)
    {
        double slowest = autocorrelations.DefaultIfEmpty().Max();
        int before = autocorrelations.Length;
        foreach (double threshold in new[] { LeastMemory * slowest, Math.Pow(slowest, AboutAsSlow) })
        {
            double least = Math.Max(threshold, noiseLevel);
            int[] subset = [.. Enumerable.Range(0, autocorrelations.Length).Where(i => autocorrelations[i] >= least)];
            if (subset.Length > 0 && 3 * subset.Length <= 2 * before)
            {
                before = subset.Length;
                yield return subset;
            }
        }
    }

    private InputView Subset(int[] features)
    {
        string description = $"the {Wording.Count(features.Length, "slow feature")} of {view.Width:N0}";
        Spread[] spreads = Array.ConvertAll(features, feature => input.Set.Spreads[feature]);
        return new InputView(description, view.Values.Keep(features), spreads)
        {
            Reduction = AffineLayer.Picking(features, view.Width),
            Removed = view.Removed,
        };
    }

    private InputView Components(int most)
    {
        AffineLayer modes = SlowestModes(most);
        FrameMatrix values = modes.Apply(view.Values, input.Context.Threads);
        string description = $"the {Wording.Count(values.Width, "slow TICA component")} of {view.Width:N0} features";
        return new InputView(description, values, input.Set.SpreadsOf(values))
        {
            Reduction = modes,
            MixesFeatures = true,
            Removed = view.Removed,
        };
    }

    private AffineLayer SlowestModes(int most)
    {
        // The solver keeps twice as many solutions as it is asked to find accurately.
        int count = Math.Max(FewestSolved, most / 2);
        _solutions =
            _solutions is not null && _solved >= count
                ? _solutions
                : new RidgeVac(Moments, input.RidgeTica.Ridge, Math.Max(input.Cvs.Wanted, count), view.Scale);
        _solved = Math.Max(_solved, count);
        AffineLayer modes = _solutions.Slowest(most, []);
        if (modes.Bias.Length == 0)
        {
            throw InputException.ForLackOfData($"The features of {input.Set.Dataset.Path} vary in too few frames to hold some out.");
        }

        return modes;
    }
}
