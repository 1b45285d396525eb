using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;

namespace DeepCV.Learning;

/// <summary>How to find states. What is left out is chosen from the data.</summary>
public sealed record StateOptions
{
    /// <summary>Each state has a microstate at least.</summary>
    internal const int MostStates = Microstates.Most;

    /// <summary>kT in kJ/mol; see <see cref="Trajectories.Bias.KTAt"/>.</summary>
    public required double KT { get; init; }

    /// <summary>At which the slow modes are found.</summary>
    public Duration? Lag { get; init; }

    /// <summary>How many to find.</summary>
    public int? States { get; init; }

    /// <summary>States of your own, each as <c>NAME: CONDITION</c>, such as <c>bound: 0.2 &lt; d &lt; 0.5 and cv1 &gt; 0</c>.</summary>
    public IReadOnlyList<string> Conditions { get; init; } = [];

    /// <summary><c>koopman</c> for unbiased runs that start out of equilibrium.</summary>
    public string Reweight { get; init; } = "pairs";

    /// <summary>Of the clustering.</summary>
    public int Seed { get; init; }

    /// <summary>How many threads compute.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    internal TrainingOptions Training =>
        new()
        {
            Lag = Lag,
            Reweight = Reweight,
            Seed = Seed,
            Threads = Threads,
        };

    internal void Validate()
    {
        Training.Validate();
        Option.RequireWithin(nameof(States), States, 1, MostStates);
        if (!(KT > 0 && double.IsFinite(KT)))
        {
            throw new InputException("`KT` must be above zero.");
        }

        if (Conditions.Count > 0 && (States is not null || Conditions.Count >= MostStates))
        {
            throw new InputException($"Give `States`, or else `Conditions` up to {MostStates - 1} times.");
        }
    }
}
