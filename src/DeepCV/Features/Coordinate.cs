using DeepCV.Features.Kinds;

namespace DeepCV.Features;

/// <summary>A quantity as a user thinks of it: one feature, or an angle whose sine and cosine are two.</summary>
/// <param name="Name">Ending in its unit, where it has one.</param>
/// <param name="Features">Its position among the features, or those of its sine and its cosine.</param>
/// <param name="Period">0 for one that is not periodic.</param>
/// <param name="Spec">A text that defines it again.</param>
internal sealed record Coordinate(string Name, int[] Features, double Period, string Spec)
{
    public static List<Coordinate> Of(FeatureSet features)
    {
        List<Coordinate> coordinates = [];
        int start = 0;
        foreach (FeatureGroup group in features.Groups)
        {
            for (int i = 0; i < group.Count(); i += coordinates[^1].Features.Length)
            {
                int first = start + i;
                string name = features.Names[first];
                string spec = $"{FeatureKinds.NameOf(group)}:{group.Arguments(i, features.Inputs)}";
                double period = i + 1 < group.Count() ? group.PeriodWithNext(i) : 0;
                string unit = group is Columns ? "" : "_rad";
                coordinates.Add(
                    period == 0 ? new(name, [first], 0, spec) : new(name["sin_".Length..] + unit, [first, first + 1], period, spec)
                );
            }

            start += group.Count();
        }

        return coordinates;
    }

    /// <summary>From the features' values; within half a period of 0 for an angle.</summary>
    public double Value(Func<int, double> feature) =>
        Period == 0 ? feature(Features[0]) : Math.Atan2(feature(Features[0]), feature(Features[1])) * Period / Math.Tau;
}
