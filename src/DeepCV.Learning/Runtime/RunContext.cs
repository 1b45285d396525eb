namespace DeepCV.Learning.Runtime;

/// <summary>Where a call runs, whom it tells, and how it is stopped.</summary>
/// <param name="Threads">How many may work.</param>
/// <param name="Seed">The user's. A part of the work that has no generator handed to it makes its own from this.</param>
/// <param name="Log">Receives notes, warnings and progress.</param>
/// <param name="Cancellation">Thrown on, by work that has nothing to keep.</param>
internal sealed record RunContext(int Threads, int Seed, RunLog Log, CancellationToken Cancellation)
{
    /// <summary>What <see cref="IsStopRequested"/> polls.</summary>
    public CancellationToken Stop { get; init; } = Cancellation;

    /// <summary>A name that <see cref="TorchRuntime.Device"/> takes.</summary>
    public string Device { get; init; } = "cpu";

    /// <summary>Takes a GPU's path on any device, so that it can be tested without one.</summary>
    public bool ForcesEager { get; init; }

    public Ranks Ranks { get; init; } = Ranks.Alone;

    /// <summary>Shared by the networks of all folds.</summary>
    public Checkpoint? Checkpoint { get; init; }

    /// <summary>Which of a method's fits this is, the final one being 0.</summary>
    public int Fit { get; init; }

    /// <summary>See <see cref="Ranks.PlaceOnMachine"/>. It holds also for work that a rank does alone.</summary>
    public int PlaceOnMachine { get; init; }

    /// <summary>Whether networks run in libtorch's own operations, in place of the fused CPU kernel.</summary>
    public bool IsEager => ForcesEager || TorchRuntime.UsesGpu(Device);

    /// <summary>
    /// Polled by work that has a result to keep. All ranks get the same answer, though a signal reaches them at different times.
    /// </summary>
    public bool IsStopRequested() => Ranks.Any(Stop.IsCancellationRequested);

    /// <summary>The same context, in which a stop can still be polled for but is never thrown.</summary>
    public RunContext WithoutThrowing() => this with { Cancellation = CancellationToken.None };
}
