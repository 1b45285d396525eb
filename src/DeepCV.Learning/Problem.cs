using DeepCV.Features;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>
/// What every method starts from: the pairs at one lag, of all frames or of all but one fold. A method learns only from the
/// <see cref="Pairs"/>, <see cref="Segments"/> and <see cref="Spreads"/> here, and reads the other rows just to apply what it found.
/// </summary>
internal sealed record Problem
{
    /// <summary>Beside a network, TICA on more features would take longer than the training.</summary>
    public const int MostBaselineFeatures = 3000;

    private const int FewestPairs = 10,
        MostCopiedValues = 20_000_000,
        FewestCopiedRows = 500;

    private readonly PairList _allPairs;
    private readonly FoldMoments _foldMoments;
    private readonly RidgeTica _ridgeTica;
    private readonly Results _results = new();

    /// <param name="dataset">The frames.</param>
    /// <param name="lag">The default for a method without one.</param>
    /// <param name="cvs">How many to learn.</param>
    /// <param name="folds">By default the dataset's.</param>
    /// <param name="mostPairs">For a rough look at a sample of the pairs.</param>
    public Problem(Dataset dataset, Lag lag, int cvs, Folds? folds = null, int mostPairs = int.MaxValue)
    {
        (Dataset, Lag, Cvs, Folds) = (dataset, lag, cvs, folds ?? dataset.Folds);
        (Log, Random, Cancellation) = (dataset.Log, Seeds.Generator(dataset.Options.Seed), dataset.Cancellation);
        (AcceptsFewerCvs, NeededCvs) = (dataset.Options.Cvs is null, dataset.Options.Cvs ?? 1);
        Pairs = _allPairs = dataset.Pairs(lag.Rows).Thin(mostPairs);
        Segments = Data.Runs;
        _foldMoments = new FoldMoments(Data.Values, Pairs, Folds);
        _ridgeTica = new RidgeTica(_foldMoments);
        CheckPairs();
    }

    private Problem(Problem whole, int fold)
    {
        (Dataset, Lag, Folds, Log, Random) = (whole.Dataset, whole.Lag, whole.Folds, whole.Log, whole.Random);
        (_allPairs, _foldMoments, _ridgeTica) = (whole._allPairs, whole._foldMoments, whole._ridgeTica);
        LeftOut = [fold];
        Pairs = Folds.Within(_allPairs, other => other != fold);
        Segments = Folds.RunsWithout(fold);
    }

    public Dataset Dataset { get; }

    public Lag Lag { get; }

    /// <summary>How many CVs to learn.</summary>
    public int Cvs { get; init; }

    /// <summary>For a classifier.</summary>
    public States? States { get; init; }

    /// <summary>What the validation blocks are spread over, in the first column. By default it is the slowest linear mode.</summary>
    public FrameMatrix? Strata { get; init; }

    public bool AcceptsFewerCvs { get; init; }

    /// <summary>Modes are set aside only while the features span so many others.</summary>
    public int NeededCvs { get; init; }

    public RunLog Log { get; init; }

    /// <summary>The one source of chance in a fit.</summary>
    public Random Random { get; init; }

    public CancellationToken Cancellation { get; init; }

    /// <summary>Shared by the networks of all folds.</summary>
    public Neural.Checkpoint? Checkpoint { get; init; }

    public Folds Folds { get; }

    /// <summary>The fold that is held out, if one is.</summary>
    public int[] LeftOut { get; } = [];

    public PairList Pairs { get; }

    /// <summary>The unbroken stretches of rows to learn from.</summary>
    public IReadOnlyList<Range> Segments { get; }

    public FeatureData Data => Dataset.Data;

    public TrainingOptions Options => Dataset.Options;

    /// <summary>Of the features. One may be constant without a fold.</summary>
    public Spread[] Spreads => _results.Spreads ??= LeftOut.Length == 0 ? Data.Spreads : SpreadsOf(Data.Values);

    /// <summary>Of the features.</summary>
    public Moments Moments => IsWide ? Moments.Of(Data.Values, Pairs, Cancellation) : _foldMoments.Without(LeftOut, Cancellation);

    /// <summary>Plain TICA. Without a fold, only its slowest modes are kept.</summary>
    public LinearVac Tica => _results.Tica ??= LinearVac.Solve(Moments).Slowest(LeftOut.Length == 0 ? int.MaxValue : Math.Max(Cvs, 50));

    /// <summary>Regularised TICA, which networks start from.</summary>
    public LinearAnswer Linear =>
        _results.Linear.GetValueOrDefault(Cvs)
        ?? (_results.Linear[Cvs] = IsWide ? RidgeTica.OfSlowestFeatures(this) : _ridgeTica.Solve(this));

    public ValidationSplit Split => _results.Split ??= ValidationSplit.Of(Pairs, States?.ValidationRows(Segments) ?? ValidationRows());

    private bool IsWide => Data.Width > MostBaselineFeatures;

    /// <summary>The same problem with a fold held out; null if too few pairs are left on either side.</summary>
    public Problem? Without(int fold)
    {
        Problem part = _results.Parts[fold] ??= new Problem(this, fold);
        if (part.Pairs.Count < FewestPairs / 2 || !HasWeight(part.Pairs) || !Folds.Within(_allPairs, other => other == fold).HasWeight)
        {
            return null;
        }

        return part with
        {
            Cvs = Cvs,
            States = States,
            Strata = Strata,
            AcceptsFewerCvs = true,
            NeededCvs = NeededCvs,
            Log = new RunLog(),
            Random = Seeds.Generator(Random.Next()),
            Cancellation = Cancellation,
            Checkpoint = Checkpoint,
        };
    }

    /// <summary>The same frames at another lag.</summary>
    public Problem At(Lag lag)
    {
        var whole = new Problem(Dataset, lag, Cvs) { AcceptsFewerCvs = AcceptsFewerCvs, Log = Log };
        return LeftOut is [var fold] ? new Problem(whole, fold) { Cvs = Cvs, AcceptsFewerCvs = true } : whole;
    }

    /// <summary>Evenly spaced rows to learn from; by default enough for a rough look.</summary>
    public int[] SampleRows(int? most = null) => Segments.Evenly(most ?? Dataset.SampleSize);

    /// <summary>Fewer, where a copy of their features would be large.</summary>
    public int[] RowsToCopy() => SampleRows(Math.Clamp(MostCopiedValues / Data.Width, FewestCopiedRows, Dataset.SampleSize));

    public Spread[] SpreadsOf(FrameMatrix values) =>
        Spread.Pool([
            .. SampleRows().Chunk(Math.Max(1, MostCopiedValues / values.Width)).Select(rows => (rows.Length, values.Pick(rows).Spreads())),
        ]);

    /// <summary>Every frame's state, by k-means on the rows to learn from.</summary>
    public int[] Cluster(FrameMatrix coordinates, int states)
    {
        FrameMatrix sample = coordinates.Pick(SampleRows(KMeans.PointsPerCentre * states));
        return KMeans.Assign(coordinates, KMeans.Cover(sample, states, Random, Options.Threads, Cancellation), Options.Threads);
    }

    /// <summary>The number of CVs for a method that has at most so many to give.</summary>
    public int CvsUpTo(int rank, string cause) =>
        Cvs <= rank || (AcceptsFewerCvs && rank > 0)
            ? Math.Min(Cvs, rank)
            : throw new InputException($"--cvs {Cvs} is more than the rank of {rank}: {cause}") { IsForLackOfData = true };

    /// <summary>The model for layers that start from the stored features and give these CVs.</summary>
    public CvModel ModelOf(string method, IReadOnlyList<Layer> layers, FrameMatrix cvs, double[] eigenvalues, NetworkTraining? network)
    {
        Spread[] spreads = cvs.Spreads();
        return Data.ModelOf(
            layers,
            new TrainingRecord
            {
                Method = method,
                Frames = Data.FrameCount,
                LagFrames = Lag.Frames,
                Lag = Lag.Time,
                TimeUnit = Dataset.TimeUnit,
                Eigenvalues = eigenvalues,
                Minima = Array.ConvertAll(spreads, spread => spread.Min),
                Maxima = Array.ConvertAll(spreads, spread => spread.Max),
                Interrupted = network?.Stop == StopReason.Interrupted,
                Reweighted = Data.Weights is not null,
            }
        );
    }

    /// <summary>Tells the user of runs that the lag leaves without a pair.</summary>
    public void WarnOfShortRuns()
    {
        int tooShort = Data.Runs.Count(run => run.Length() <= Lag.Rows);
        if (tooShort > 0)
        {
            Log.Warn(
                $"{tooShort:N0} of {Data.Runs.Count:N0} runs are no longer than the lag of {Dataset.DurationOf(Lag)}, and give no pairs."
            );
        }
    }

    /// <summary>For a classifier, in every state.</summary>
    private bool HasWeight(PairList pairs) =>
        States is not { } states || Data.Weights is null
            ? pairs.HasWeight
            : pairs.Where(pair => pair.Weight > 0).DistinctBy(pair => states.OfFrame[pair.First]).Count() == states.Count;

    private bool[] ValidationRows()
    {
        FrameMatrix values = Strata ?? Data.Values;
        bool hasMode = Strata is null && Linear.Modes.Bias.Length > 0;
        var rows = new LayerRows([hasMode ? Linear.Modes.First(1) : AffineLayer.Picking([0], values.Width)], values.Width);
        double Coordinate(int row) => rows.Map(values[row])[0];

        Autocorrelation memory = default;
        foreach (Pair pair in Pairs.Thin(Dataset.SampleSize))
        {
            memory.Add(Coordinate(pair.First), Coordinate(pair.Second), pair.Weight);
        }

        double slowestRows = TrainingRecord.Timescale(memory.Value, Lag.Rows) ?? 0;
        return ValidationSplit.ChooseRows(Segments, Lag.Rows, slowestRows, Coordinate, Dataset.SampleSize, Seeds.Generator(Options.Seed));
    }

    private void CheckPairs()
    {
        if (Pairs.Count < FewestPairs)
        {
            throw new InputException(
                Lag.Rows > 0
                    ? $"--lag {Dataset.DurationOf(Lag)} leaves only {Wording.Count(Pairs.Count, "pair")} of frames in {Data.Source.First.Path}. Use a shorter lag, or more data."
                    : $"{Data.Source.First.Path} has only {Wording.Count(Pairs.Count, "frame")}, too few to learn from."
            );
        }
    }

    /// <summary>What is computed when first asked for, and shared by the copies of one problem.</summary>
    private sealed class Results
    {
        public Problem?[] Parts { get; } = new Problem?[Folds.Count];

        public Dictionary<int, LinearAnswer> Linear { get; } = [];

        public Spread[]? Spreads { get; set; }

        public LinearVac? Tica { get; set; }

        public ValidationSplit? Split { get; set; }
    }
}
