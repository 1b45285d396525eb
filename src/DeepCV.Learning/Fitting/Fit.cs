using System.Numerics.Tensors;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>The functions that a method found.</summary>
/// <param name="Layers">From the stored features, which are less their origin; none for a Markov model.</param>
/// <param name="Outputs">The functions' values in every frame, held-out ones included.</param>
internal sealed record Fit(IReadOnlyList<Layer> Layers, FrameMatrix Outputs)
{
    /// <summary>Enough rows to tell the sign of a skew.</summary>
    private const int RowsForSkew = 200_000;

    /// <summary>Given by a method whose functions are the CVs as they stand, or by <see cref="Ordered"/>.</summary>
    public double[] Eigenvalues { get; init; } = [];

    /// <summary>The modes that the functions were kept clear of.</summary>
    public IReadOnlyList<UncrossedMode> SetAside { get; init; } = [];

    /// <summary>Whether the functions are already the modes of a regularised problem. Linear VAC would mix noise back into them.</summary>
    public bool IsRegularised { get; init; }

    /// <summary>Whether CVs that the data cannot order are made independent, in place of exact solutions of linear VAC.</summary>
    public bool SeparatesCloseModes { get; init; }

    /// <summary>A classifier's own way to tell a frame's state from its CVs.</summary>
    public Func<float[], int>? Rule { get; init; }

    /// <summary>From a network's outputs to what its loss had it predict.</summary>
    public IReadOnlyList<Layer> Decoder { get; init; } = [];

    /// <summary>For a method that finds states of its own.</summary>
    public FoundStates? Found { get; init; }

    /// <summary>For a method that keeps the order of time: what each CV predicts a lag later, in every frame.</summary>
    public FrameMatrix? Predicted { get; init; }

    public NetworkTraining? Network { get; init; }

    public MarkovStates? States { get; init; }

    /// <summary>The pairs that the eigenvalues describe, where those are not all.</summary>
    public PairList? DescribedPairs { get; init; }

    public static Fit Of(FitInput input, params Layer[] layers) =>
        new(layers, LayerRows.Apply(layers, input.Features, input.Context.Threads));

    /// <summary>With more layers after its own.</summary>
    public Fit Then(FitInput input, params Layer[] layers) =>
        this with
        {
            Layers = [.. Layers, .. layers],
            Outputs = LayerRows.Apply(layers, Outputs, input.Context.Threads),
        };

    /// <summary>The functions as CVs: ordered and scaled by linear VAC over the training pairs.</summary>
    public Fit Ordered(FitInput input)
    {
        Moments moments = Moments.Of(Outputs, input.Set.Pairs, CancellationToken.None);
        LinearVac all = IsRegularised ? LinearVac.Unmixed(moments) : LinearVac.Solve(moments);
        int count = input.Cvs.UpTo(all.Rank, "the trained functions reach no more on this data. Ask for fewer CVs.");
        LinearVac kept = SeparatesCloseModes ? CloseModes.Separated(all, count, Outputs, input.Set) : all.Slowest(count);
        return WithFixedSigns(kept.Modes, input) with { Eigenvalues = kept.Eigenvalues };
    }

    /// <summary>Adds a last layer. An eigenvector's sign is arbitrary, and a positive skew puts a rare state high for every seed.</summary>
    public Fit WithFixedSigns(AffineLayer modes, FitInput input)
    {
        int threads = input.Context.Threads;
        FrameMatrix sample = modes.Apply(Outputs.Pick(input.Set.SampleRows(RowsForSkew)), threads);
        double Sign(double[] values) => TensorPrimitives.Dot(values, Array.ConvertAll(values, value => value * value)) < 0 ? -1 : 1;
        double[] signs = [.. Enumerable.Range(0, sample.Width).Select(cv => Sign(sample.Column(cv)))];
        AffineLayer signed = modes.Then(AffineLayer.Scaling(signs));
        return Then(input, signed);
    }

    public CvModel ToModel(string method, TrainingSet set)
    {
        Spread[] spreads = Outputs.Spreads();
        var record = new TrainingRecord
        {
            Method = method,
            Frames = set.Data.FrameCount,
            LagFrames = set.Lag.Frames,
            Lag = set.Lag.Time,
            TimeUnit = set.Dataset.Time.Unit,
            Eigenvalues = Eigenvalues,
            Minima = Array.ConvertAll(spreads, spread => spread.Min),
            Maxima = Array.ConvertAll(spreads, spread => spread.Max),
            Interrupted = Network?.Stop == StopReason.Interrupted,
            Reweighted = set.Data.Weights is not null,
        };
        return set.Data.ModelOf(Layers, record);
    }
}
