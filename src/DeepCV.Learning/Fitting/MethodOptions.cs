namespace DeepCV.Learning;

/// <summary>The options of one method, or of a part that some methods share.</summary>
/// <remarks>Each property that is marked as an option is also a flag of the tool and a key of its config files.</remarks>
public abstract record MethodOptions
{
    internal MethodOptions() { }

    /// <summary>What is wrong beyond the limits that each option states, if anything.</summary>
    internal virtual string? Flaw() => null;

    /// <summary>Why this option has no effect beside the values of those before it, if it has none.</summary>
    internal virtual string? WhyUnused(string option) => null;
}
