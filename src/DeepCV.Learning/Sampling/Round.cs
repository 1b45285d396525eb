namespace DeepCV.Learning.Sampling;

/// <summary>What every walker does between two trainings.</summary>
/// <param name="Number">From 1.</param>
/// <param name="Explores">If so it only feeds the training, and none of its frames counts in the result.</param>
/// <param name="CvRound">The round that began to bias along its CVs; null for heat alone.</param>
/// <param name="Cvs">How many those are.</param>
/// <param name="StartsAfresh">Whether the bias and the ladder are learned anew.</param>
/// <param name="Frames">Of each walker.</param>
internal sealed record Round(int Number, bool Explores, int? CvRound, int Cvs, bool StartsAfresh, int Frames)
{
    public const string Name = "round.json";

    /// <summary>The walkers whose bias grows again before it is frozen.</summary>
    public int[] Stuck { get; init; } = [];
}

/// <summary>What was known after a round.</summary>
/// <param name="Round">Its plan.</param>
/// <param name="Time">In ps, simulated up to its end.</param>
/// <param name="SlowCvs">The features of each slow CV that was learned.</param>
/// <param name="AreCvsServed">Whether the bias in use reaches all of those, and the frozen legs cross them.</param>
/// <param name="Estimate">Null while no frame counts.</param>
internal sealed record RoundRecord(Round Round, double Time, string[] SlowCvs, bool AreCvsServed, RoundEstimate? Estimate)
{
    /// <summary>What the frames lack of the user's own model: all while exploring, and then those that count.</summary>
    public string? Unreached { get; init; }

    /// <summary>What shows that the frames which count lack the basin of the user's structure.</summary>
    public string? LostStart { get; init; }

    /// <summary>The user's own states, if the estimate is of those.</summary>
    public string[] Conditions { get; init; } = [];

    /// <summary>The walkers that made no round trip under their frozen bias, and have no heat to help them.</summary>
    public int[] Stuck { get; init; } = [];
}

/// <summary>The result from all frames that counted after a round.</summary>
/// <param name="Crossings">Between its states, in that round.</param>
/// <param name="EffectiveFrames">Kish's, at the temperature wanted.</param>
/// <param name="FreeEnergies">Of each state in kJ/mol.</param>
/// <param name="Errors">Of those, from blocks of time.</param>
/// <param name="OfWalkers">For each walker, the free energies from its frames alone.</param>
internal sealed record RoundEstimate(int Crossings, double EffectiveFrames, double[] FreeEnergies, double[] Errors, double[][] OfWalkers)
{
    /// <summary>Whether the frames span too few correlation times for their errors to hold.</summary>
    public bool IsTooShort { get; init; }

    /// <summary>The states that no frame of an earlier round is in.</summary>
    public int[]? NewStates { get; init; }

    /// <summary>Null where the states have only numbers.</summary>
    public string[]? Names { get; init; }

    /// <summary>The user's states that no frame is in.</summary>
    public string[] Unvisited { get; init; } = [];

    /// <summary>Null without a ligand.</summary>
    public BindingEstimate? Binding { get; init; }
}
