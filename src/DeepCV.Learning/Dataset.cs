using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning;

/// <summary>A lag in rows of the data, in frames of the files, and as a time. The default, 0, is that of a method which needs none.</summary>
internal readonly record struct Lag(int Rows, long Frames, double Time)
{
    public Lag Times(int factor) => new(Rows * factor, Frames * factor, double.Parse((Time * factor).ToString("G14", null), null));
}

/// <summary>Checked features without the stiff ones, and what all fits to them share, whatever their method and lag.</summary>
internal sealed class Dataset
{
    private readonly Lazy<Pilot> _pilot;

    public Dataset(FeatureData data, TrainingOptions options, RunLog log, CancellationToken cancellation)
    {
        (Options, Log, Cancellation) = (options, log, cancellation);
        int[] stiff = options.KeepStiff ? [] : Preflight.StiffFeatures(data);
        StiffFeatures = [.. stiff.Select(feature => data.Names[feature])];
        Data = Preflight.Without(stiff, data, log);
        Preflight.RefuseConstantFeatures(Data);
        Folds = Folds.OfRuns(Data.Runs);
        _pilot = new(() => new Pilot(this));
    }

    public FeatureData Data { get; }

    public TrainingOptions Options { get; }

    public RunLog Log { get; }

    public CancellationToken Cancellation { get; }

    public IReadOnlyList<string> StiffFeatures { get; }

    /// <summary>The same for every method and lag, so that their held-out scores can be compared.</summary>
    public Folds Folds { get; }

    /// <summary>A rough model of the kinetics, made when a setting is left to be chosen.</summary>
    public Pilot Pilot => _pilot.Value;

    /// <summary>A fifth of so many is plenty to validate on, and is not missed in training.</summary>
    public bool HasPlentyOfFrames => Data.FrameCount >= 1_250_000;

    /// <summary>The folds to hold out in turn.</summary>
    public int[] TestedFolds => HasPlentyOfFrames ? [Folds.Count / 2] : [.. Enumerable.Range(0, Folds.Count)];

    public int LongestRun => Data.Runs.Max(run => run.End.Value - run.Start.Value);

    public string TimeUnit => Units.TimeUnit(Data.Source.HasClock);

    /// <summary>Frames or pairs enough for a rough look.</summary>
    public int SampleSize => Math.Clamp(10_000_000 / Data.Width, 20_000, 100_000);

    /// <summary>All ranks get the same answer, although a signal reaches them at different times.</summary>
    public bool IsCancelled() => Data.Values.Ranks.Any(Cancellation.IsCancellationRequested);

    public Lag LagOf(int rows) =>
        new Lag(1, Data.Source.Options.Stride, Data.Source.Options.Stride * Data.Source.CommonTimeStep()).Times(rows);

    public Lag LagOf(Duration lag) => LagOf(Preflight.RowsIn(lag, Data.Source));

    /// <summary>The form in which a user would give it.</summary>
    public Duration DurationOf(Lag lag) => Data.Source.HasClock ? Duration.FromPs(lag.Time) : Duration.FromFrames(lag.Frames);

    public string Describe(Lag lag) => Data.Source.HasClock ? $"{Wording.Number(lag.Time, 7)} ps" : Wording.Count(lag.Frames, "frame");

    public PairList Pairs(int rows) =>
        Data.Weights is { } weights && Options.Reweight == "time" && rows > 0
            ? LaggedPairs.InRescaledTime(Data.Runs, rows, weights)
            : LaggedPairs.Within(Data.Runs, rows, Data.Weights);

    /// <summary>A cheap TICA, of the slowest features on a sample of the pairs, with each component scaled by its eigenvalue, in some rows. It serves only to draw on.</summary>
    public FrameMatrix SlowComponents(int lagRows, int most, int[] inRows) =>
        ToSlowComponents(lagRows).First(most).Apply(Data.Values.Pick(inRows), Options.Threads);

    private AffineLayer ToSlowComponents(int lagRows)
    {
        const int MostFeatures = 64;
        PairList pairs = Pairs(Math.Max(1, lagRows)).Thin(SampleSize);
        double[] slowness = Data.Width > MostFeatures ? Slowness.OfFeatures(Data.Values, Data.Spreads, pairs) : new double[Data.Width];
        int[] slowest = [.. Enumerable.Range(0, Data.Width).OrderByDescending(feature => slowness[feature]).Take(MostFeatures)];
        LinearVac tica = LinearVac.Solve(Moments.Of(Data.Values, pairs, CancellationToken.None, map: rows => rows.Keep(slowest)));
        AffineLayer picking = AffineLayer.Picking(slowest, Data.Width);
        return tica.Rank > 0 ? picking.Then(tica.KineticMap(tica.Rank)) : picking;
    }
}
