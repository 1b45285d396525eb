using System.Diagnostics;

namespace DeepCV.Learning.Sampling;

/// <summary>Adds up the walkers' time, and tells it with the time left. Any thread may call it.</summary>
internal sealed class SamplingProgress(Recipe recipe, double budget, RunLog log)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, long> _pacesOfLeg = [];
    private readonly Stopwatch _clock = Stopwatch.StartNew();

    /// <summary>Those seen being done. A resumed run has others, which took none of its time.</summary>
    private long _watchedPaces;
    private int _shownThousandths = -1;

    /// <summary>In ps.</summary>
    public double Time => _pacesOfLeg.Values.Sum() * PaceTime;

    public string Finding { get; set; } = "exploring";

    private double PaceTime => recipe.Step * recipe.StepsInPace;

    public void Report(string leg, long paces)
    {
        lock (_lock)
        {
            Finish(leg, paces);

            // A long run's log then has no more than a thousand lines.
            int thousandths = (int)(1000 * Time / budget);
            if (_watchedPaces > 0 && thousandths != _shownThousandths)
            {
                _shownThousandths = thousandths;
                TimeSpan left = TimeSpan.FromSeconds(
                    Math.Min(1e9, _clock.Elapsed.TotalSeconds * (budget - Time) / (_watchedPaces * PaceTime))
                );
                string done = $"{Wording.Number(Time / Units.PsPerNs, 3)} of {Wording.Number(budget / Units.PsPerNs)} ns";
                log.Progress("Sampling", Time / budget, $"{done}, up to {Describe(left)} left, {Finding}");
            }
        }
    }

    public void Finish(string leg, long paces)
    {
        lock (_lock)
        {
            _watchedPaces += paces - _pacesOfLeg.GetValueOrDefault(leg, paces);
            _pacesOfLeg[leg] = paces;
        }
    }

    public void Note(string message)
    {
        lock (_lock)
        {
            log.Note(message);
        }
    }

    public void Warn(string message)
    {
        lock (_lock)
        {
            log.Warn(message);
        }
    }

    private static string Describe(TimeSpan time) =>
        time switch
        {
            { TotalSeconds: < 100 } => $"{time.TotalSeconds:F0} s",
            { TotalMinutes: < 100 } => $"{time.TotalMinutes:F0} min",
            { TotalHours: < 100 } => $"{time.TotalHours:F1} h",
            _ => $"{time.TotalDays:F0} days",
        };
}
