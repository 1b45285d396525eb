using DeepCV.Learning.Fitting;

namespace DeepCV.Learning.Rates;

/// <summary>How to read runs that each end on leaving a state.</summary>
internal sealed record RateOptions
{
    /// <summary>The columns whose sum is the bias; none for unbiased runs.</summary>
    public IReadOnlyList<string> Bias { get; init; } = [];

    /// <summary>In the unit of the bias.</summary>
    public double KT { get; init; } = 1;

    /// <summary>What is added to the bias of OPES, for all files or for each. By default the bias itself shows it.</summary>
    public IReadOnlyList<double> Barrier { get; init; } = [];

    /// <summary>A condition on the columns. Without it, every run arrives in its last row.</summary>
    public string? Arrived { get; init; }

    public double? TimeStepPs { get; init; }

    public int Seed { get; init; }

    public int Threads { get; init; } = Environment.ProcessorCount;

    public void Validate(int files)
    {
        Option.RequireWithin(nameof(Threads), Threads, 1, 4096);
        string? fault = this switch
        {
            { TimeStepPs: not null and not > 0 } => "`TimeStepPs` must be above zero.",
            { Barrier.Count: > 0, Bias.Count: 0 } => "`Barrier` is added to the bias, so it needs `Bias`.",
            _ when Barrier.Count > 1 && Barrier.Count != files =>
                $"`Barrier` has {Barrier.Count:N0} values for {Wording.Count(files, "file")}. Give one for all, or one for each.",
            _ when Barrier.Any(barrier => barrier < 0) => "`Barrier` cannot be negative.",
            _ when Bias.Distinct(StringComparer.OrdinalIgnoreCase).Count() < Bias.Count => "`Bias` names a column twice.",
            _ when Bias.FirstOrDefault(name => name.EndsWith("rbias", StringComparison.OrdinalIgnoreCase)) is { } shifted =>
                $"{Wording.Quote(shifted)} has the offset c(t) taken off, but rates need a bias that is zero where nothing was "
                    + $"deposited. Give {Wording.Quote(shifted[..^"rbias".Length] + "bias")} as `Bias`.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }
}
