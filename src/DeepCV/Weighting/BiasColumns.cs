using DeepCV.Trajectories.Tables;

namespace DeepCV.Weighting;

/// <summary>An export gives each CV a bias of its own, as opes.bias, opes_cv2.bias and so on. The first stands for them all.</summary>
internal static class BiasColumns
{
    /// <summary>What ends the label of a CV's bias, for its position from 0.</summary>
    public static string Suffix(int cv) => cv == 0 ? "" : $"_cv{cv + 1}";

    /// <summary>The columns, and those of further CVs that go with them.</summary>
    public static List<string> Completed(IReadOnlyList<string> columns, TableLayout table)
    {
        IEnumerable<string> Further(string column)
        {
            int endOfLabel = column.LastIndexOf('.') is >= 0 and var dot ? dot : column.Length;
            return Enumerable
                .Range(1, table.Names.Count)
                .Select(cv => column.Insert(endOfLabel, Suffix(cv)))
                .TakeWhile(name => table.IndexOf(name) >= 0);
        }

        return [.. columns, .. columns.SelectMany(Further).Except(columns, StringComparer.OrdinalIgnoreCase)];
    }
}
