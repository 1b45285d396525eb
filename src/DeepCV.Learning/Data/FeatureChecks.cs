using DeepCV.Features;
using DeepCV.Storage;

namespace DeepCV.Learning.Data;

/// <summary>Finds the features that nothing should be trained on.</summary>
internal static class FeatureChecks
{
    /// <summary>
    /// A vibration stays within this many times its stiffness threshold; a rare jump does not, however small its variance.
    /// </summary>
    private const double WidestVibration = 11;

    /// <summary>A range below this share of the value is float64's own rounding.</summary>
    private const double Rounding = 1e-14;

    private const int MostNamed = 6;

    /// <summary>The positions of the features that only vibrate.</summary>
    public static int[] FindStiff(FeatureData data)
    {
        if (data.Basis is not null)
        {
            return [];
        }

        double[] thresholds = [.. data.Features.Groups.SelectMany(group => Enumerable.Repeat(group.StiffBelow(), group.Count()))];
        bool IsStiff(int feature)
        {
            Spread spread = data.Spreads[feature];
            return spread.Deviation < thresholds[feature] && spread.Max - spread.Min < WidestVibration * thresholds[feature];
        }

        return [.. Enumerable.Range(0, thresholds.Length).Where(IsStiff)];
    }

    public static FeatureData LeaveOutStiff(int[] stiff, FeatureData data, RunLog log)
    {
        if (stiff.Length == 0)
        {
            return data;
        }

        string names = Wording.OneLine(Wording.List(stiff.Select(feature => data.Names[feature]), 3));
        if (stiff.Length == data.Width)
        {
            throw new InputException(
                $"{data.Source.First.Path}: every feature is stiff or constant, as bond lengths and angles are ({names}). "
                    + "Choose features that change with the conformation, or add `KeepStiff`."
            );
        }

        log.Note(
            $"Stiff features: {stiff.Length:N0} of {data.Width:N0} only vibrate and are left out ({names}). "
                + "Scaled up, they can blow up a biased run; `KeepStiff` keeps them."
        );
        return data.Keep([.. Enumerable.Range(0, data.Width).Except(stiff)]);
    }

    public static void RefuseConstant(FeatureData data)
    {
        bool IsConstant(int feature) => data.Spreads[feature].Max - data.Spreads[feature].Min <= Rounding * Math.Abs(data.Origin[feature]);
        List<string> names = [.. data.Names.Where((_, feature) => IsConstant(feature))];
        if (names.Count == 0)
        {
            return;
        }

        string listed = Wording.List(names.Select(name => Wording.Quote(name)));
        string subject = names.Count == 1 ? $"the feature {listed} is" : $"the features {listed} are";
        throw new InputException(
            $"{data.Source.First.Path}: {subject} constant over all {Wording.Count(data.FrameCount, "frame")}. {Advice(names, data)}"
        );
    }

    private static string Advice(List<string> constant, FeatureData data)
    {
        if (constant.Count == data.Width)
        {
            return "There is nothing to learn from.";
        }

        string excluded = Wording.OneLine(string.Join(',', constant.Take(MostNamed).Select(name => "!" + name)));
        return data.Features.Inputs is ColumnInputs
            ? $"Leave such columns out, as in `specs` 'columns:{excluded}'."
            : "Leave such features out.";
    }
}
