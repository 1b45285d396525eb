namespace DeepCV;

/// <summary>The unit in which people read some times. Files for programs always hold ps or frames.</summary>
/// <param name="Unit">Its name.</param>
/// <param name="Size">In ps, or 1 for frames.</param>
internal readonly record struct ReadableTime(string Unit, double Size)
{
    private static readonly ReadableTime[] Descending = [new("s", 1e12), new("ms", 1e9), new("µs", 1e6), new("ns", Units.PsPerNs)];

    /// <summary>The largest unit of which the longest finite time has at least one. The times are in ps or frames.</summary>
    public static ReadableTime For(string unit, params IEnumerable<double?> times)
    {
        double longest = times.OfType<double>().Where(double.IsFinite).DefaultIfEmpty().Max();
        bool isInPs = unit == Units.TimeUnit(hasClock: true);
        return Descending.FirstOrDefault(larger => isInPs && longest >= larger.Size, new ReadableTime(unit, 1));
    }

    /// <summary>One time by itself, such as 19.2 µs.</summary>
    public static string Describe(double time, string unit, int digits = 3)
    {
        ReadableTime own = For(unit, time);
        return time == 1 && unit == Units.TimeUnit(hasClock: false) ? "1 frame" : $"{own.Number(time, digits)} {own.Unit}";
    }

    public double Of(double time) => time / Size;

    /// <summary>Without the unit.</summary>
    public string Number(double time, int digits = 3) => double.IsPositiveInfinity(time) ? "infinity" : Wording.Number(Of(time), digits);

    public override string ToString() => Unit;
}
