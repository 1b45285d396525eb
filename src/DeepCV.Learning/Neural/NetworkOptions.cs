using DeepCV.Learning.Fitting;

namespace DeepCV.Learning.Neural;

/// <summary>The options of every network.</summary>
internal sealed record NetworkOptions : MethodOptions
{
    private const int MostLayers = 100,
        MostUnits = 10_000;

    private static readonly int[] UsualHidden = [100, 100];

    [Option("The widths of the hidden layers; 0 for a linear network")]
    public IReadOnlyList<int> Hidden { get; init; } = UsualHidden.AsReadOnly();

    [Option("The most passes over the data (default: until the validation score stalls)", Min = 1)]
    public int? Epochs { get; init; }

    [Option("Pairs in a batch (default: by the amount of data)")]
    public int? BatchSize { get; init; }

    [Option("Adam's first rate (default 0.006 for hde, and otherwise 0.003)")]
    public double? LearningRate { get; init; }

    [Option("Noise on the inputs in training, in standard deviations (default: by validation score)", Min = 0, Max = 100)]
    public double? InputNoise { get; init; }

    internal override string? Flaw()
    {
        if (Hidden.Count > MostLayers || Hidden.Any(width => width is < 1 or > MostUnits))
        {
            return $"`Hidden` takes up to {MostLayers} widths from 1 to {MostUnits}.";
        }

        return LearningRate is null or (> 0 and < double.PositiveInfinity)
            ? null
            : $"`LearningRate` must be above zero, not {LearningRate}.";
    }
}
