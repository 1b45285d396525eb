namespace DeepCV.Trajectories;

/// <summary>The columns of a table.</summary>
/// <param name="Names">One for each column.</param>
/// <param name="HasHeader">Whether the file gave the names. If not, they are c0, c1, ...</param>
internal sealed record TableLayout(IReadOnlyList<string> Names, bool HasHeader)
{
    public static TableLayout Unnamed(int count) => new([.. Enumerable.Range(0, count).Select(column => $"c{column}")], HasHeader: false);

    /// <summary>The column with this name, or -1. Case matters only where it tells two columns apart.</summary>
    public int IndexOf(string name)
    {
        int[] matches = [.. Enumerable.Range(0, Names.Count).Where(column => Names[column].Equals(name, StringComparison.OrdinalIgnoreCase))];
        return matches.Length == 1 ? matches[0] : matches.FirstOrDefault(column => Names[column] == name, -1);
    }
}
