namespace DeepCV.Learning.Sampling;

/// <summary>What an engine says of the system, once it has checked it.</summary>
/// <param name="Engine">Its name and version, and what it runs on.</param>
/// <param name="Gpus">Of this machine; none where walkers run on cores.</param>
/// <param name="Temperature">In kelvin.</param>
/// <param name="Step">In ps, the system's own, or the usual one for its masses and constraints.</param>
/// <param name="Freedom">Its degrees of freedom.</param>
/// <param name="HasBox">Whether it is periodic.</param>
/// <param name="HasBarostat">Whether its box changes.</param>
internal sealed record Preparation(string Engine, Gpus Gpus, double Temperature, double Step, int Freedom, bool HasBox, bool HasBarostat)
{
    /// <summary>Why its temperature cannot move along a ladder; null if it can.</summary>
    public string? WhyNoHeat { get; init; }

    /// <summary>Why its frames may not follow Boltzmann's distribution.</summary>
    public string? Doubt { get; init; }
}
