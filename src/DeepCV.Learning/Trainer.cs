using DeepCV.Features;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Models;

namespace DeepCV.Learning;

/// <summary>Learns CVs. A method supplies functions of the features; one linear VAC then orders, scales and scores them.</summary>
public static class Trainer
{
    /// <summary>A method's first name is the one that its models record.</summary>
    private static readonly (string[] Names, Func<Problem, Fit> Fit)[] All =
    [
        (["hde", "srv", "deep-tica"], Hde.Fit),
        (["tica"], Tica.Fit),
    ];

    /// <summary>The names that <see cref="TrainingOptions.Method"/> takes.</summary>
    public static IReadOnlyCollection<string> Methods => [.. All.SelectMany(method => method.Names)];

    /// <summary>Trains a model.</summary>
    /// <param name="data">The features of every frame.</param>
    /// <param name="options">The method and its settings.</param>
    /// <param name="log">Receives notes, warnings and progress.</param>
    /// <param name="cancellation">Once a network is training, this returns its best weights so far, marked as interrupted. Before that it throws.</param>
    /// <exception cref="InputException">The settings do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static TrainingResult Train(FeatureData data, TrainingOptions options, RunLog? log = null, CancellationToken cancellation = default)
    {
        options.Validate();
        log ??= new RunLog();
        TorchRuntime.EnsureLoaded();
        _ = TorchRuntime.Device(options.Device);
        using var threads = new TorchThreads(options.Threads);
        var problem = new Problem(data, options, log, cancellation);
        (string[] names, Func<Problem, Fit> method) = Array.Find(All, entry => entry.Names.Contains(options.Method));
        Fit fit = method(problem);

        SplitMoments moments = SplitMoments.Of(fit.Outputs, problem.Split, CancellationToken.None);
        LinearVac vac = LinearVac.Solve(moments.All).Slowest(options.Cvs);
        if (vac.Rank < options.Cvs)
        {
            throw new InputException($"--cvs {options.Cvs} is more than the rank of {vac.Rank} that the trained functions reach on this data. Ask for fewer CVs.");
        }

        AffineLayer modes = WithFixedSigns(vac.Modes, fit.Outputs, options.Threads);
        Spread[] spreads = modes.Apply(fit.Outputs, options.Threads).Spreads();
        var record = new TrainingRecord
        {
            Method = names[0],
            Frames = data.FrameCount,
            LagFrames = problem.LagFrames,
            Lag = problem.LagTime,
            TimeUnit = Units.TimeUnit(data.Source.HasClock),
            Eigenvalues = vac.Eigenvalues,
            Minima = Array.ConvertAll(spreads, spread => spread.Min),
            Maxima = Array.ConvertAll(spreads, spread => spread.Max),
            Interrupted = fit.Network?.Stop == StopReason.Interrupted,
        };
        Layer[] layers = [.. fit.Layers];
        layers[0] = ((AffineLayer)layers[0]).AfterSubtracting(problem.Data.Origin);
        layers[^1] = ((AffineLayer)layers[^1]).Then(modes);
        var result = new TrainingResult(
            new CvModel(problem.Data.Features, layers, record), fit.Scores ?? moments.Score(options.Cvs), fit.Baseline, fit.Network, problem.StiffFeatures);
        Verdicts.Warn(result, problem);
        return result;
    }

    /// <summary>An eigenvector's sign is arbitrary. Making the skew positive puts a rare state at high values for every method and seed.</summary>
    private static AffineLayer WithFixedSigns(AffineLayer modes, FrameMatrix outputs, int threads)
    {
        FrameMatrix values = modes.Apply(outputs, threads);
        var skew = new double[values.Width];
        for (int row = 0; row < values.Rows; row++)
        {
            Span<float> cvs = values[row];
            for (int cv = 0; cv < skew.Length; cv++)
            {
                skew[cv] += (double)cvs[cv] * cvs[cv] * cvs[cv];
            }
        }

        return modes.Then(AffineLayer.Picking([.. Enumerable.Range(0, skew.Length)], skew.Length).AfterScaling(Array.ConvertAll(skew, sum => sum < 0 ? -1.0 : 1)));
    }
}
