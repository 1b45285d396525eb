using DeepCV.Features;
using DeepCV.Learning.Linear;
using MathNet.Numerics.Random;

namespace DeepCV.Learning;

/// <summary>What every method starts from: checked features, their pairs, the held-out split, and TICA on them.</summary>
internal sealed class Problem
{
    /// <summary>Beside a network, TICA on more features would take longer than the training.</summary>
    public const int MostBaselineFeatures = 3000;

    private const int FewestPairs = 10;

    private readonly Lazy<SplitMoments> _moments;
    private readonly Lazy<LinearVac> _tica;
    private readonly Lazy<Scores> _ticaScores;

    public Problem(FeatureData data, TrainingOptions options, RunLog log, CancellationToken cancellation)
    {
        (Options, Log, Cancellation) = (options, log, cancellation);
        Random = new Xoshiro256StarStar(options.Seed, threadSafe: false);
        (LagFrames, LagTime) = Preflight.ResolveLag(options.Lag, data.Source);
        log.Note($"Lag: {Wording.Count(LagFrames, "frame")}{(data.Source.HasClock ? $", {Wording.Number(LagTime, 7)} ps" : "")}.");
        int[] stiff = options.KeepStiff ? [] : Preflight.StiffFeatures(data);
        StiffFeatures = [.. stiff.Select(feature => data.Features.Names[feature])];
        Data = WithoutStiff(data, stiff);
        Preflight.RefuseConstantFeatures(Data);

        int lag = (int)(LagFrames / data.Source.Options.Stride);
        Pair[] pairs = LaggedPairs.Within(Data.Runs, lag);
        CheckPairs(pairs.Length, lag);
        Split = HeldOutSplit.Create(pairs, Data.Runs, lag, CheapSlowCoordinate(pairs), Random);
        _moments = new(() => SplitMoments.Of(Data.Values, Split, cancellation));
        _tica = new(() => LinearVac.Solve(Moments.All));
        _ticaScores = new(() => Moments.Score(options.Cvs));
    }

    public FeatureData Data { get; }

    public TrainingOptions Options { get; }

    public RunLog Log { get; }

    public CancellationToken Cancellation { get; }

    /// <summary>The one source of chance in a training.</summary>
    public Random Random { get; }

    public long LagFrames { get; }

    public double LagTime { get; }

    public IReadOnlyList<string> StiffFeatures { get; }

    public HeldOutSplit Split { get; }

    /// <summary>The features' moments, computed when first asked for.</summary>
    public SplitMoments Moments => _moments.Value;

    /// <summary>TICA on all pairs.</summary>
    public LinearVac Tica => _tica.Value;

    public Scores TicaScores => _ticaScores.Value;

    private FeatureData WithoutStiff(FeatureData data, int[] stiff)
    {
        if (stiff.Length == data.Features.Count)
        {
            throw new InputException($"{data.Source.First.Path}: every feature is stiff or constant, as bond lengths and angles are ({Wording.List(StiffFeatures, 3)}). " +
                "Choose features that change with the conformation, or add --keep-stiff.");
        }

        if (stiff.Length == 0)
        {
            return data;
        }

        Log.Note($"Stiff features: {stiff.Length:N0} of {data.Features.Count:N0} only vibrate and are left out ({Wording.OneLine(Wording.List(StiffFeatures, 3))}). " +
            "Scaled up, they can blow up a biased run; --keep-stiff keeps them.");
        return data.Keep([.. Enumerable.Range(0, data.Features.Count).Except(stiff)]);
    }

    private void CheckPairs(int pairs, int lag)
    {
        if (pairs < FewestPairs)
        {
            throw new InputException($"--lag {Options.Lag} leaves only {Wording.Count(pairs, "pair")} of frames in {Data.Source.First.Path}. Use a shorter lag, or more data.");
        }

        int tooShort = Data.Runs.Count(run => run.End.Value - run.Start.Value <= lag);
        if (tooShort > 0)
        {
            Log.Warn($"{tooShort:N0} of {Data.Runs.Count:N0} runs are no longer than the lag, and give no pairs.");
        }
    }

    /// <summary>The first TIC of the slowest features, from a sample of the pairs. It only places the held-out blocks.</summary>
    private FrameMatrix CheapSlowCoordinate(Pair[] pairs)
    {
        const int MostFeatures = 64, MostPairs = 100_000;
        FrameMatrix values = Data.Values;
        if (values.Width > MostFeatures)
        {
            double[] slowness = Slowness.OfFeatures(Data, pairs);
            values = values.Keep([.. Enumerable.Range(0, values.Width).OrderByDescending(feature => slowness[feature]).Take(MostFeatures)]);
        }

        LinearVac tica = LinearVac.Solve(Linear.Moments.Of(values, LaggedPairs.Thin(pairs, MostPairs), Cancellation));
        return tica.Rank > 0 ? tica.Slowest(1).Modes.Apply(values, Options.Threads) : values;
    }
}
