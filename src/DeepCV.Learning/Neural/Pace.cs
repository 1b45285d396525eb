namespace DeepCV.Learning.Neural;

/// <summary>How a network's steps are sized and spent.</summary>
/// <param name="LearningRate">The first, unless the user gives one.</param>
/// <param name="RampSteps">Adam's first steps move every weight by the full rate, which would undo a solved last layer. So the rate ramps up.</param>
/// <param name="Batches">In an epoch, within the limits of a batch.</param>
/// <param name="SmallestBatch">A smaller one gives too noisy a covariance.</param>
/// <param name="LargestBatch">A larger one gives no better a step.</param>
/// <param name="Patience">Rounds without a gain that make a stall. Fewer would take the score's own noise for one.</param>
/// <param name="StepsInTrial">Once the rate has ramped up, trials already differ.</param>
internal sealed record Pace(
    double LearningRate,
    int RampSteps,
    int Batches,
    int SmallestBatch,
    int LargestBatch,
    int Patience,
    int StepsInTrial
)
{
    /// <summary>A network from random weights needs few and sure steps.</summary>
    public static readonly Pace FromRandom = new(0.003, RampSteps: 50, Batches: 8, 1024, 4096, Patience: 6, StepsInTrial: 60);

    /// <summary>One that starts near its answer needs many small ones.</summary>
    public static readonly Pace FromLinear = FromRandom with { Batches = 16 };

    /// <summary>HDE also has its last layer solved for, and no decoder to wait for.</summary>
    public static readonly Pace OfHde = FromLinear with { LearningRate = 0.006 };

    /// <summary>Below about so many frames, sampling error is far larger than what HDE's later steps gain on held-out ones.</summary>
    private const int FewFrames = 80_000;

    private static readonly Pace Brisk = new(OfHde.LearningRate, RampSteps: 20, Batches: 32, 512, 2048, Patience: 3, StepsInTrial: 20);

    public bool StartsFromLinear => this != FromRandom;

    public static Pace OfHdeOn(int frames) => frames < FewFrames ? Brisk : OfHde;
}
