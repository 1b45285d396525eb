using DeepCV.Learning.Comparing;
using DeepCV.Learning.Fitting;

namespace DeepCV.Learning;

/// <summary>Which methods to compare, and at which lags.</summary>
public sealed record ComparisonOptions
{
    private const int MostSeeds = 1000;

    /// <summary>The transition matrix is dense, and solved whole.</summary>
    private const int MostStates = 5000;

    /// <summary>
    /// Any of <see cref="Trainer.Methods"/> but the classifiers, and the Markov models <c>msm</c> (on TICA) and <c>hde-msm</c>.
    /// </summary>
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
        if (Methods.Count == 0)
        {
            throw new InputException("`Methods` names no method.");
        }

        if (Lags.Any(lag => lag.Value <= 0))
        {
            throw new InputException("`Lags` must be above zero.");
        }

        Option.RequireWithin(nameof(Seeds), Seeds, 1, MostSeeds);
        Option.RequireWithin(nameof(States), States, 2, MostStates);
        foreach (string method in Methods)
        {
            Option.RequireKnown(nameof(Methods), method, ComparedMethods.Names);
        }
    }
}
