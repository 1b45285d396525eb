using DeepCV.Learning.Methods;

namespace DeepCV.Learning;

/// <summary>Which methods to compare, and at which lags.</summary>
public sealed record ComparisonOptions
{
    /// <summary>Any of <see cref="Trainer.Methods"/> but the classifiers, and the Markov models <c>msm</c> (on TICA) and <c>hde-msm</c>.</summary>
    public IReadOnlyList<string> Methods { get; init; } = ["tica", "msm", "hde"];

    /// <summary>With none, a few are chosen from the data.</summary>
    public IReadOnlyList<Duration> Lags { get; init; } = [];

    /// <summary>How many times each network is trained, from successive seeds.</summary>
    public int Seeds { get; init; } = 1;

    /// <summary>The k-means states of a Markov model. By default 200, or fewer for short data.</summary>
    public int? States { get; init; }

    /// <summary>The settings of every fit. Its method and lag are not used.</summary>
    public TrainingOptions Training { get; init; } = new();

    /// <summary>Checks all that can be checked without the data, so that a mistake shows before any file is read.</summary>
    /// <exception cref="InputException">A setting is out of range or unknown.</exception>
    internal void Validate()
    {
        Training.Validate();
        string? problem = this switch
        {
            { Methods.Count: 0 } => "--methods names no method.",
            _ when Lags.Any(lag => lag.Value <= 0) => "--lags must be above zero.",
            { Seeds: < 1 or > 1000 } => $"--seeds must be from 1 to 1000, not {Seeds}.",
            { States: < 2 or > 5000 } => $"--states must be from 2 to 5000, not {States}.",
            _ => Methods
                .Select(method =>
                    TrainingOptions.Unknown(
                        "--methods",
                        method,
                        [
                            .. Method.All.Where(known => !known.Traits.HasFlag(Traits.Classifier)).SelectMany(known => known.Names),
                            "msm",
                            "hde-msm",
                        ]
                    )
                )
                .FirstOrDefault(message => message is not null),
        };
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }
}
