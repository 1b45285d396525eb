using DeepCV.Features.Kinds;

namespace DeepCV.Features;

/// <summary>A quantity as a user thinks of it: one feature, or an angle whose sine and cosine are two.</summary>
/// <param name="Name">Ending in its unit, where it has one.</param>
/// <param name="Features">Its position among the features, or those of its sine and its cosine.</param>
/// <param name="Period">0 for one that is not periodic.</param>
/// <param name="Spec">A text for --features that gives it again.</param>
internal sealed record Coordinate(string Name, int[] Features, double Period, string Spec)
{
    public static List<Coordinate> Of(FeatureSet features)
    {
        List<Coordinate> coordinates = [];
        int start = 0;
        foreach (FeatureGroup group in features.Groups)
        {
            for (int i = 0; i < group.Count(); i++)
            {
                (string name, string spec) = (
                    features.Names[start + i],
                    $"{FeatureKinds.NameOf(group)}:{group.Arguments(i, features.Inputs)}"
                );
                double period =
                    i + 1 == group.Count()
                        ? 0
                        : group switch
                        {
                            Torsions { Items: var items } when items[i] with { Part = CirclePart.Cos } == items[i + 1] => Math.Tau,
                            Columns { Items: var items }
                                when items[i].Part == CirclePart.Sin && items[i] with { Part = CirclePart.Cos } == items[i + 1] => items[
                                i
                            ].Period,
                            _ => 0,
                        };
                coordinates.Add(
                    period == 0
                        ? new(name, [start + i], 0, spec)
                        : new(name["sin_".Length..] + (group is Torsions ? "_rad" : ""), [start + i, start + ++i], period, spec)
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
