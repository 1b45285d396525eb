namespace DeepCV;

/// <summary>A mistake in the call or in the user's data. The message names the file, the place and the cause.</summary>
/// <param name="message">What is wrong and what to do, fit to show as it is.</param>
/// <param name="cause">The lower-level failure, if there was one.</param>
public sealed class InputException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>The frames are too few or too alike. A part of the data can be so where the whole is not.</summary>
    internal bool IsForLackOfData { get; private init; }

    internal static InputException ForLackOfData(string message) => new(message) { IsForLackOfData = true };
}
