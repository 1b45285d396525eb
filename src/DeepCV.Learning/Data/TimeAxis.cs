using System.Globalization;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Data;

/// <summary>
/// A lag in rows of the data, in frames of the files, and as a time. The default, 0, is that of a method which needs none.
/// </summary>
internal readonly record struct Lag(int Rows, long Frames, double Time)
{
    public bool IsNone => Rows == 0;

    public Lag Times(int factor)
    {
        // Three steps of 0.1 ps should be written 0.3.
        string rounded = (Time * factor).ToString("G14", CultureInfo.InvariantCulture);
        return new Lag(Rows * factor, Frames * factor, double.Parse(rounded, CultureInfo.InvariantCulture));
    }
}

/// <summary>Converts between rows of the data and the times that a user gives and reads.</summary>
internal sealed class TimeAxis(TrajectorySet source)
{
    /// <summary>A time may miss a whole number of rows by this share of it, since clocks are stored coarsely.</summary>
    private const double RelativeSlack = 1e-4;

    /// <summary>In rows. However long the lag, a larger miss is a mistake.</summary>
    private const double MostSlack = 0.01;

    public string Unit => Units.TimeUnit(source.HasClock);

    private int Stride => source.Options.Stride;

    /// <summary>The time between rows. Runs of different steps were thinned to one before a lag is asked for.</summary>
    private double Interval => CommonStep.Of(source) ?? throw new InvalidOperationException("The runs have different steps.");

    public Lag LagOf(int rows) => new Lag(1, Stride, Interval).Times(rows);

    public Lag LagOf(Duration lag)
    {
        if (!lag.IsFrames && !source.HasClock)
        {
            throw new InputException(
                $"`Lag` {lag} is a time, but {source.First.Path} gives no times. "
                    + "Give the lag in frames, or the time between frames with `TimeStepPs`."
            );
        }

        if (lag.IsFrames && source.Runs.Any(entry => entry.Run.Stride != Stride))
        {
            throw new InputException(
                $"`Lag` {lag} counts frames, but the runs have different time steps. Give a time, such as {InPs(1)}ps."
            );
        }

        double exactRows = lag.IsFrames ? lag.Value / Stride : lag.Value / Interval;
        double rows = Math.Round(exactRows);
        (ScannedFile file, Run longest) = source.Runs.MaxBy(entry => entry.Run.Count);
        if (rows >= longest.Count)
        {
            throw new InputException(
                $"`Lag` {lag} is longer than every run: the longest, in {file.Path}, spans {InBothUnits(longest.Count - 1)}. "
                    + "Use a shorter lag."
            );
        }

        double slack = lag.IsFrames ? 0 : Math.Min(MostSlack, RelativeSlack * rows);
        if (rows < 1 || Math.Abs(exactRows - rows) > slack)
        {
            long below = (long)Math.Max(1, Math.Floor(exactRows));
            string atStride = Stride > 1 ? $" at `Stride` {Stride}" : "";
            throw new InputException(
                $"`Lag` {lag} is not a multiple of the {InBothUnits(1)} between the frames in use{atStride}. "
                    + $"Use {InBothUnits(below)} or {InBothUnits(below + 1)}."
            );
        }

        return LagOf((int)rows);
    }

    /// <summary>The form in which a user would give it.</summary>
    public Duration DurationOf(Lag lag) => source.HasClock ? Duration.FromPs(lag.Time) : Duration.FromFrames(lag.Frames);

    public string Describe(Lag lag) => source.HasClock ? ReadableTime.Describe(lag.Time, Unit, 7) : Wording.Count(lag.Frames, "frame");

    /// <summary>A measured time, which is in <see cref="Unit"/>.</summary>
    public string Describe(double time) => ReadableTime.Describe(time, Unit);

    private string InBothUnits(long rows)
    {
        long frames = rows * Stride;
        string counted = Wording.Count(frames, "frame");
        return source.HasClock ? $"{InPs(rows)} ps ({counted})" : counted;
    }

    private string InPs(long rows) => Wording.Number(rows * Interval, 7);
}
