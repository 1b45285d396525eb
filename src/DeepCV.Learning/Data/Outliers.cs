using DeepCV.Features;
using DeepCV.Storage;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Data;

/// <summary>
/// Finds single values in a table that lie far beyond all that last for two frames. One such value can hold most of a column's
/// variance, and so hide its slow motion. Features of atoms are bounded by the molecule's size, and are not searched.
/// </summary>
internal static class Outliers
{
    /// <summary>A column is searched only if one frame holds this share of its variance.</summary>
    private const double LeastShareOfVariance = 0.02;

    /// <summary>An outlier lies beyond the range of the lasting values by so many times its width.</summary>
    private const double Widths = 3;

    /// <summary>The data, with the median of three neighbouring frames in place of each outlier.</summary>
    public static FeatureData Replace(FeatureData data, RunLog log)
    {
        bool IsSuspect(Spread spread) =>
            Math.Max(spread.Max - spread.Mean, spread.Mean - spread.Min)
            > spread.Deviation * Math.Sqrt(LeastShareOfVariance * data.FrameCount);
        int[] suspects = [.. Enumerable.Range(0, data.Width).Where(column => IsSuspect(data.Spreads[column]))];
        List<(int Row, int Column, float Usual)> found =
            data.Features.Inputs is ColumnInputs && suspects is not [] ? Find(data, suspects) : [];
        if (found is not [var first, ..])
        {
            return data;
        }

        ILookup<int, (int Row, int Column, float Usual)> ofRow = found.ToLookup(outlier => outlier.Row);
        FramePlace place = data.Source.Locate([first.Row]).Single();
        log.Warn(
            $"{place.File.Path}, frame {place.Frame}: {Wording.Quote(data.Names[first.Column])} is "
                + $"{Wording.Number(data.Values[first.Row][first.Column] + data.Origin[first.Column])}, far beyond its values in all "
                + $"other frames. Such outliers, in {Wording.Count(ofRow.Count, "frame")}, are replaced by a neighbouring frame's value."
        );
        void Fill(int row, Span<float> values)
        {
            data.Values[row].CopyTo(values);
            foreach ((_, int column, float usual) in ofRow[row])
            {
                values[column] = usual;
            }
        }

        return data.With(data.Values.DeriveEach(data.Width, data.Source.Options.Threads, () => Fill));
    }

    private static List<(int Row, int Column, float Usual)> Find(FeatureData data, int[] columns)
    {
        void ForEachValue(Action<int, int, float> useMedian)
        {
            foreach (Range run in data.Runs.Where(run => run.Length() > 2))
            {
                for (int row = run.Start.Value; row < run.End.Value; row++)
                {
                    int middle = Math.Clamp(row, run.Start.Value + 1, run.End.Value - 2);
                    foreach (int column in columns)
                    {
                        (float before, float after) = (data.Values[middle - 1][column], data.Values[middle + 1][column]);
                        useMedian(row, column, Math.Clamp(data.Values[middle][column], Math.Min(before, after), Math.Max(before, after)));
                    }
                }
            }
        }

        (float Min, float Max)[] ranges = Array.ConvertAll(data.Spreads, _ => (float.MaxValue, float.MinValue));
        ForEachValue((_, column, median) => ranges[column] = (Math.Min(ranges[column].Min, median), Math.Max(ranges[column].Max, median)));
        List<(int, int, float)> found = [];
        ForEachValue(
            (row, column, median) =>
            {
                (float min, float max, float value) = (ranges[column].Min, ranges[column].Max, data.Values[row][column]);
                if (max > min && Math.Max(min - value, value - max) > Widths * (max - min))
                {
                    found.Add((row, column, median));
                }
            }
        );
        return found;
    }
}
