namespace DeepCV.Learning.Fitting;

/// <summary>At most one record of each type of <see cref="MethodOptions"/>. A type that is missing has its defaults.</summary>
internal sealed class MethodOptionSet
{
    private readonly MethodOptions[] _records;

    private MethodOptionSet(IEnumerable<MethodOptions> records) =>
        _records = [.. records.OrderBy(record => record.GetType().FullName, StringComparer.Ordinal)];

    public static MethodOptionSet Defaults { get; } = new([]);

    public T Get<T>()
        where T : MethodOptions, new() => _records.OfType<T>().FirstOrDefault() ?? new T();

    public MethodOptionSet With(MethodOptions options) =>
        new(_records.Where(record => record.GetType() != options.GetType()).Append(options));

    /// <exception cref="InputException">An option is out of range or unknown.</exception>
    public void Validate()
    {
        foreach (MethodOptions record in _records)
        {
            if (record.Flaw() is { } flaw)
            {
                throw new InputException(flaw);
            }

            foreach (Option option in Option.AllOf(record))
            {
                option.Validate(record);
            }
        }
    }

    /// <summary>Each option of these types, with the value that it has here.</summary>
    public IEnumerable<(string Name, string Value)> Describe(IEnumerable<MethodOptions> defaults) =>
        from usual in defaults
        let own = Array.Find(_records, record => record.GetType() == usual.GetType()) ?? usual
        from option in Option.AllOf(own)
        select (option.Name, Option.Text(option.ValueIn(own)));

    public override bool Equals(object? other) => other is MethodOptionSet set && _records.SequenceEqual(set._records);

    public override int GetHashCode() => _records.Aggregate(0, HashCode.Combine);
}
