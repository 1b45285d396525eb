namespace DeepCV.Learning.Rates;

/// <summary>One stay in a state, until it arrives elsewhere or its run stops.</summary>
/// <param name="Times">Of its rows, ascending from 0. There may be more of them than rows, so that runs can share one array.</param>
/// <param name="Bias">In each row, in kT. It is zero where nothing was deposited.</param>
/// <param name="HasArrived">If not, the stay is censored.</param>
internal sealed record Escape(double[] Times, float[] Bias, bool HasArrived)
{
    public double Duration => Times[Bias.Length - 1];
}

/// <summary>Runs that were biased in the same way.</summary>
/// <param name="Name">For reports.</param>
/// <param name="Runs">Independent of each other.</param>
/// <param name="IsStatic">Whether the bias soon reaches its level and stays there, so that only other sets can show its efficiency.</param>
internal sealed record EscapeSet(string Name, Escape[] Runs, bool IsStatic)
{
    /// <summary>What was added to the bias that was read, in its unit.</summary>
    public double Offset { get; init; }

    public int Arrivals => Runs.Count(run => run.HasArrived);
}
