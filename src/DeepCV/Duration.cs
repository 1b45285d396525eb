using System.Globalization;

namespace DeepCV;

/// <summary>A length of time as a user gives it: in picoseconds, or as a count of the file's frames.</summary>
public readonly record struct Duration
{
    /// <summary>A float64 still counts single frames here, and no run is longer.</summary>
    private const double Largest = 1e15;

    private Duration(double value, bool isFrames)
    {
        Value = value;
        IsFrames = isFrames;
    }

    /// <summary>Picoseconds, or frames when <see cref="IsFrames"/> is set.</summary>
    public double Value { get; }

    /// <summary>Whether the value counts frames of the file, whatever the stride.</summary>
    public bool IsFrames { get; }

    /// <summary>A number of frames of the file.</summary>
    public static Duration FromFrames(long frames) =>
        frames >= 0 ? new(frames, true) : throw new InputException($"{frames} frames is negative.");

    /// <summary>A time in picoseconds.</summary>
    public static Duration FromPs(double ps) =>
        ps >= 0 && double.IsFinite(ps) ? new(ps, false) : throw new InputException($"{ps} ps is not a time of zero or more.");

    /// <summary>Reads <c>20ps</c>, <c>0.4ns</c> (also fs, us and ms), or a bare whole number of frames.</summary>
    public static Duration Parse(string text)
    {
        string trimmed = text.Trim();
        int split = trimmed.Length;
        while (split > 0 && char.IsLetter(trimmed[split - 1]))
        {
            split--;
        }

        string unit = trimmed[split..].ToLowerInvariant();
        bool isNumber = double.TryParse(trimmed.AsSpan(0, split), NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        if (isNumber && number is >= 0 and < Largest)
        {
            if (unit is "" or "frame" or "frames" && double.IsInteger(number))
            {
                return FromFrames((long)number);
            }

            if (Units.PsPer(unit) is { } ps)
            {
                return FromPs(number * ps);
            }
        }

        throw new InputException($"'{text}' is not a time. Give a unit, as in 20ps or 0.4ns, or a whole number of frames.");
    }

    /// <summary>The form that <see cref="Parse"/> reads.</summary>
    public override string ToString() => Value.ToString("G15", CultureInfo.InvariantCulture) + (IsFrames ? "" : "ps");
}
