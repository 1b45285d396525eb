using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using static DeepCV.Export.Code;

namespace DeepCV.Export.Colvars;

/// <summary>A block of Colvars's configuration that gives one number, and the factor that turns that into our units.</summary>
internal sealed record Component(string Kind, string[] Lines, double Scale)
{
    public Component Named(string name) => this with { Lines = [$"name {name}", .. Lines] };

    public IEnumerable<string> Block() => [$"{Kind} {{", .. Lines.Select(line => $"  {line}"), "}"];
}

/// <summary>Writes features as components.</summary>
internal sealed class ColvarsFeatures(ExportJob job, ColvarsEngine engine)
{
    private readonly int[] _atoms = job.Inputs.Indices();

    public IEnumerable<Component> Of(FeatureGroup group) =>
        group switch
        {
            Contacts contacts => contacts.Items.Select(pair => Contact(contacts, pair)),
            Coordination sum => [Switched(sum)],
            Hydration water => water.Items.Select(site =>
                site.Centre is null
                    ? Switched(new Coordination("", water.Switch, site.Marks, water.Water))
                    : throw Refusal("hydration of a centre")
            ),
            Gyration gyration when !gyration.HasEqualWeights() => throw Refusal("a radius of gyration weighted by mass"),
            Gyration gyration => [OfAtoms("gyration", [Group("atoms", gyration.Body.Atoms)], engine.Nm)],
            Rmsd rmsd => [Deviation(rmsd.Template)],
            Columns => throw new InputException("Colvars cannot express a model of a table's columns. Train on the trajectory."),
            IDescribed described => described.Terms().Select(term => term is Measure measure ? Of(measure) : Custom(term, group)),
            _ => throw Refusal($"{FeatureKinds.NameOf(group)} features"),
        };

    private static InputException Refusal(string what) =>
        new(
            $"Colvars cannot express {what}. "
                + "`Distiller.Distill` with other `specs`, such as distances, fits the same CVs to those; or export for PLUMED."
        );

    private Component Of(Measure measure)
    {
        if (measure.Axis is { } axis)
        {
            Vec3 along = Vec3.Along((int)axis);
            string[] ends = [Group("ref", [.. measure.A.Slots]), Group("main", [.. measure.B.Slots])];
            return OfAtoms(
                "distanceZ",
                [.. ends, $"axis ({Numbers([along.X, along.Y, along.Z], ", ")})"],
                engine.Nm,
                measure.IsWithin(job.Whole)
            );
        }

        IEnumerable<string> groups = Groups([.. measure.Points.Select(point => point.AsCentre().Body.Atoms)]);
        (string kind, double scale) = measure.Shape switch
        {
            Shape.Distance => ("distance", engine.Nm),
            Shape.Angle => ("angle", double.DegreesToRadians(1)),
            _ => ("dihedral", double.DegreesToRadians(1)),
        };
        return OfAtoms(kind, groups, scale, measure.IsWithin(job.Whole));
    }

    private Component Contact(Contacts group, AtomPair pair)
    {
        var sum = new Coordination("", group.Switch, [pair.A], [pair.B]);
        return (WouldBeFolded(sum) || group.Switch.Dmax is not null) && engine.HasLepton
            ? Custom(Term.Distance(pair.A, pair.B).Then(group.Switch), group)
            : Switched(sum);
    }

    /// <summary>Before 2026, coordNum takes the minimum image even when it is told not to.</summary>
    private bool WouldBeFolded(Coordination sum) =>
        job.Model.Reference.Cell.Length > 0 && sum.Split(job.Whole).Exists(part => part.IsWithin);

    private Component Custom(Term term, FeatureGroup group)
    {
        if (!engine.HasLepton)
        {
            throw group is Torsions
                ? new InputException(
                    "GROMACS builds Colvars without Lepton, so it has no sine or cosine of a torsion. The distances across the torsions "
                        + "serve instead: run `Distiller.Distill` with `ForBiasing`, `Hidden` 0 and "
                        + "`specs` such as distances:protein,bonds=3. Or use PLUMED."
                )
                : Refusal($"{FeatureKinds.NameOf(group)} features in GROMACS, whose Colvars lacks Lepton");
        }

        OrderedDictionary<Measure, Component> parts = [];
        string Variable(Measure measure)
        {
            parts.TryAdd(measure, Of(measure));
            return $"(m{parts.IndexOf(measure)}*{Number(parts[measure].Scale)})";
        }

        string expression = Lepton.Of(term, Variable, number => $"({Number(number)})");
        IEnumerable<string> blocks = parts.Values.SelectMany((part, i) => part.Named($"m{i}").Block());
        return new Component("customColvar", [$"customFunction {expression}", .. blocks], 1);
    }

    private Component Switched(Coordination sum)
    {
        (_, RationalSwitch function, int[] first, int[] second) = sum;
        if (WouldBeFolded(sum))
        {
            throw Refusal(
                "a switching function across a long molecule in this engine, since its coordNum folds distances at half the cell"
            );
        }

        if (first.Intersect(second).Any())
        {
            throw Refusal("a coordination number between groups that share atoms");
        }

        if (function.D0 != 0 || function.Dmax is not null || function.N % 2 != 0 || function.M % 2 != 0)
        {
            throw Refusal("a switching function with d0, with a dmax other than 0, or with an odd n or m");
        }

        // A nested coordNum gives no force unless its gradient is switched on. debugGradients does that, and nothing else there.
        string[] settings =
        [
            $"cutoff {Number(function.R0 / engine.Nm)}",
            $"expNumer {function.N}",
            $"expDenom {function.M}",
            "debugGradients on",
        ];
        return second.Length > 0
            ? OfAtoms("coordNum", [.. Groups(first, second), .. settings], 1)
            : OfAtoms("selfCoordNum", [.. Groups(first), .. settings], 1);
    }

    private Component Deviation(Template template)
    {
        IEnumerable<string> positions = template.Reference.Select(nm => nm / engine.Nm).Chunk(3).Select(xyz => $"({Numbers(xyz, ", ")})");
        return OfAtoms("rmsd", [Group("atoms", template.Body.Atoms), $"refPositions {string.Join(' ', positions)}"], engine.Nm);
    }

    private Component OfAtoms(string kind, IEnumerable<string> lines, double scale, bool isWithinMolecule = false) =>
        new(kind, job.Inputs.UsesCell() && !isWithinMolecule ? [.. lines] : [.. lines, "forceNoPBC yes"], scale);

    private IEnumerable<string> Groups(params int[][] groups) => groups.Select((slots, i) => Group($"group{i + 1}", slots));

    private string Group(string name, int[] slots) =>
        $"{name} {{ atomNumbers {string.Join(' ', slots.Select(slot => _atoms[slot] + 1))} }}";
}
