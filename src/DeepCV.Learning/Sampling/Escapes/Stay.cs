using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Rates;

namespace DeepCV.Learning.Sampling;

/// <summary>A stay in one state under the flooding bias.</summary>
/// <param name="State">From 0.</param>
/// <param name="Next">The state whose core was reached then, or <see cref="StateSequence.None"/> if the leg ended first.</param>
/// <param name="Level">In kJ/mol, the highest bias on that state.</param>
/// <param name="Escape">Its frames.</param>
internal sealed record Stay(int State, int Next, double Level, Escape Escape)
{
    /// <summary>In ps. A molecule sheds the energy of a crossing well within this time.</summary>
    private const double Settling = 10;

    /// <summary>Of the mean stay. To leave out more would cost too many escapes.</summary>
    private const double MostLeftOut = 1 / 3.0;

    /// <summary>
    /// Each without its start. A walker that arrives with the energy of its crossing often flies on at once, which is no escape from
    /// equilibrium. A Poisson process has no memory, so the rest of the stays give its rate.
    /// </summary>
    public static List<Stay> Settled(IEnumerable<Stay> stays) =>
        [
            .. from alike in stays.GroupBy(stay => (stay.State, stay.Level))
            let mean = alike.Sum(stay => stay.Escape.Duration) / alike.Count(stay => stay.Escape.HasArrived)
            let start = Math.Min(Settling, MostLeftOut * mean)
            from stay in alike
            let rows = stay.Escape.Times.Take(stay.Escape.Bias.Length).Count(time => time >= start)
            where rows > 1
            select stay with
            {
                Escape = stay.Escape with { Bias = stay.Escape.Bias[^rows..] },
            },
        ];
}
