using System.IO.Enumeration;

namespace DeepCV.Selections;

/// <summary>Name patterns in which * stands for any characters and ? for one.</summary>
internal static class Wildcard
{
    public static bool IsPattern(string text) => text.AsSpan().ContainsAny('*', '?');

    /// <summary>Matches without regard to case.</summary>
    public static bool Matches(string pattern, string name) => pattern == "*" || FileSystemName.MatchesSimpleExpression(pattern, name);
}
