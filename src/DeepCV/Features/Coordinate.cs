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
                (string name, string spec) = (features.Names[start + i], SpecOf(group, i, features.Inputs));
                double period = i + 1 == group.Count() ? 0 : group switch
                {
                    Torsions { Items: var items } when items[i] with { Part = CirclePart.Cos } == items[i + 1] => Math.Tau,
                    Columns { Items: var items } when items[i].Part == CirclePart.Sin && items[i] with { Part = CirclePart.Cos } == items[i + 1] => items[i].Period,
                    _ => 0,
                };
                coordinates.Add(period == 0 ? new(name, [start + i], 0, spec) : new(name["sin_".Length..] + (group is Torsions ? "_rad" : ""), [start + i, start + ++i], period, spec));
            }

            start += group.Count();
        }

        return coordinates;
    }

    /// <summary>From the features' values; within half a period of 0 for an angle.</summary>
    public double Value(Func<int, double> feature) => Period == 0 ? feature(Features[0]) : Math.Atan2(feature(Features[0]), feature(Features[1])) * Period / Math.Tau;

    private static string SpecOf(FeatureGroup group, int i, Inputs inputs)
    {
        string Atoms(params int[] slots) => $"index {string.Join(' ', slots.Select(slot => ((AtomInputs)inputs).Atoms[slot].Index))}";
        static string Options(RationalSwitch function) => FormattableString.Invariant($"r0={function.R0},d0={function.D0},n={function.N},m={function.M}");
        return group switch
        {
            Distances { Items: var items } => $"distances:{Atoms(items[i].A)},{Atoms(items[i].B)}",
            Contacts { Items: var items } contacts => $"contacts:{Atoms(items[i].A)},{Atoms(items[i].B)},separation=0,{Options(contacts.Switch)}",
            CentreDistances { Items: var items, Centres: var centres } => $"com-distances:{Atoms(centres[items[i].A].Body.Atoms)},{Atoms(centres[items[i].B].Body.Atoms)}",
            Coordination sum => $"coordination:{Atoms(sum.First)},{(sum.Second.Length > 0 ? Atoms(sum.Second) + "," : "")}{Options(sum.Switch)}",
            Angles { Items: var items } => $"angles:{Atoms(items[i].A, items[i].B, items[i].C)}",
            Torsions { Items: var items } => $"torsions:{Atoms(items[i].A, items[i].B, items[i].C, items[i].D)}",
            Positions positions => $"positions:{Atoms(positions.Template.Body.Atoms)}",
            Rmsd rmsd => $"rmsd:{Atoms(rmsd.Template.Body.Atoms)}",
            Gyration gyration => $"rg:{Atoms(gyration.Body.Atoms)}{(gyration.Weights.Distinct().Count() > 1 ? ",weights=mass" : "")}",
            Columns { Items: var items } => $"columns:\"{((ColumnInputs)inputs).Columns[items[i].Slot].Name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" +
                (items[i].Part is null ? "" : FormattableString.Invariant($",period={items[i].Period}")),
            _ => throw new NotSupportedException(group.GetType().Name),
        };
    }
}
