using DeepCV.Learning;

namespace DeepCV.Cli.Reports;

/// <summary>How numbers are rounded and written in the tables that people read.</summary>
internal static class TableCell
{
    public static string Time(double? timescale) => timescale is { } time ? Wording.Number(time) : "none";

    /// <summary>A lag is given, not estimated, so it keeps all the digits of a file's single-precision times.</summary>
    public static string Lag(double lag) => Wording.Number(lag, 7);

    public static string Interval(SlowMode? mode)
    {
        if (mode?.Timescale is null)
        {
            return "none";
        }

        string high = double.IsFinite(mode.High) ? Wording.Number(mode.High, 3) : "infinity";
        return $"{Wording.Number(mode.Low, 3)} to {high}";
    }

    public static string Score(double? score) => score is { } value ? FormattableString.Invariant($"{value:F4}") : "none";

    public static string Outcome(bool? passes) =>
        passes switch
        {
            true => "pass",
            false => "fail",
            null => "untested",
        };

    /// <summary>The held-out timescale and its interval, the fitted timescale, the transitions, and the Chapman-Kolmogorov test.</summary>
    public static string[] OfMode(SlowMode mode) =>
        [
            Time(mode.HeldOut?.Timescale),
            Interval(mode.HeldOut),
            Time(mode.Timescale),
            $"{mode.Transitions}",
            Outcome(mode.PassesChapmanKolmogorov),
        ];
}
