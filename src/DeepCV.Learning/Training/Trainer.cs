using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Training;

namespace DeepCV.Learning;

/// <summary>
/// Learns CVs. A method supplies functions of the features; where it has a lag, one linear VAC then orders and scales them.
/// The same fit without each fold of the frames tells how good they are.
/// </summary>
public static class Trainer
{
    /// <summary>The names that <see cref="TrainingOptions.Method"/> takes.</summary>
    public static IReadOnlyCollection<string> Methods => [.. MethodCatalog.All.SelectMany(method => method.Names)];

    /// <summary>Trains a model.</summary>
    /// <param name="data">The features of every frame.</param>
    /// <param name="options">The method and its settings.</param>
    /// <param name="log">Receives notes, progress, and as warnings the verdicts on the result.</param>
    /// <param name="cancellation">
    /// Once a network is training, this returns its best weights so far, marked as interrupted. Before that it throws.
    /// </param>
    /// <exception cref="InputException">The settings do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static TrainingResult Train(
        FeatureData data,
        TrainingOptions options,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        options.Validate();
        return Run(MethodCatalog.Named(options.Method), data, options, log, cancellation);
    }

    /// <summary>
    /// Trains a network on time-lagged pairs under the caller's own loss. The CVs are the slowest combinations of its outputs,
    /// and are validated on held-out frames as any others.
    /// </summary>
    /// <param name="data">The features of every frame.</param>
    /// <param name="loss">What to minimise.</param>
    /// <param name="options">The lag, the number of outputs, and the network's settings. Its method is not used.</param>
    /// <param name="log">Receives notes, progress, and as warnings the verdicts on the result.</param>
    /// <param name="cancellation">As for <see cref="Train"/>.</param>
    /// <exception cref="InputException">The settings do not fit the data, or the loss is not one differentiable number.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static TrainingResult TrainWithLoss(
        FeatureData data,
        PairLoss loss,
        TrainingOptions options,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(loss);
        options.Validate();
        return Run(CustomLoss.MethodOf(loss), data, options, log, cancellation);
    }

    private static TrainingResult Run(Method method, FeatureData data, TrainingOptions options, RunLog? log, CancellationToken cancellation)
    {
        using TorchThreads threads = TorchRuntime.Enter(options.Threads, options.Device, method.NeedsLibtorch);
        RunContext context = options.ContextFor(data, log, cancellation);
        if (method.HasLag || (method.Kind == MethodKind.Map && options.Lag is not null))
        {
            data = data.AtCommonStep(context.Log, cancellation);
        }

        data = method.HasLag ? Screening.Of(data, context.Log, cancellation) : data;
        return new TrainingRun(method, options.DatasetOf(data, context.Log, cancellation), options, context).Run();
    }
}
