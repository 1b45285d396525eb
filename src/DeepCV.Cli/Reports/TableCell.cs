using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>How numbers are rounded and written in the tables that people read.</summary>
internal static class TableCell
{
    public static string Time(double? timescale, ReadableTime unit) => timescale is { } time ? unit.Number(time, 4) : "none";

    /// <summary>A lag is given, not estimated, so it keeps all the digits of a file's single-precision times.</summary>
    public static string Lag(double lag, ReadableTime unit) => unit.Number(lag, 7);

    public static string Interval(SlowMode? mode, ReadableTime unit) =>
        mode?.Timescale is null ? "none" : $"{unit.Number(mode.Low)} to {unit.Number(mode.High)}";

    /// <summary>It suits the slowest of the timescales that are reported, which are the held-out ones.</summary>
    public static ReadableTime UnitOf(IEnumerable<SlowMode> modes, string unit) =>
        ReadableTime.For(unit, modes.Select(mode => mode.HeldOut?.Timescale ?? mode.Timescale));

    public static string Score(double? score) => score is { } value ? FormattableString.Invariant($"{value:F4}") : "none";

    public static string Outcome(bool? passes) =>
        passes switch
        {
            true => "pass",
            false => "fail",
            null => "untested",
        };

    /// <summary>The held-out timescale and its interval, the fitted timescale, the transitions, and the Chapman-Kolmogorov test.</summary>
    public static string[] OfMode(SlowMode mode, ReadableTime unit) =>
        [
            Time(mode.HeldOut?.Timescale, unit),
            Interval(mode.HeldOut, unit),
            Time(mode.Timescale, unit),
            $"{mode.Transitions}",
            Outcome(mode.PassesChapmanKolmogorov),
        ];
}
