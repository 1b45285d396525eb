using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using static DeepCV.Export.Code;

namespace DeepCV.Export.Colvars;

/// <summary>A block of Colvars's configuration that gives one number, and the factor that turns that into our units.</summary>
internal sealed record Component(string Kind, string[] Lines, double Scale)
{
    public Component Named(string name) => this with { Lines = [$"name {name}", .. Lines] };

    public IEnumerable<string> Block() => [$"{Kind} {{", .. Lines.Select(line => $"  {line}"), "}"];
}

/// <summary>Writes features as components.</summary>
internal sealed class ColvarsFeatures(Inputs inputs, ColvarsEngine engine)
{
    private readonly int[] _atoms = inputs.Indices();

    public IEnumerable<Component> Of(FeatureGroup group) =>
        group switch
        {
            Contacts contacts => contacts.Items.Select(pair => Switched(contacts.Switch, [pair.A], [pair.B])),
            Coordination sum => [Switched(sum.Switch, sum.First, sum.Second)],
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
        IEnumerable<string> groups = Groups([.. measure.Points.Select(point => point.AsCentre().Body.Atoms)]);
        return measure.Shape switch
        {
            Shape.Distance => OfAtoms("distance", groups, engine.Nm),
            Shape.Angle => OfAtoms("angle", groups, double.DegreesToRadians(1)),
            _ => OfAtoms("dihedral", groups, double.DegreesToRadians(1)),
        };
    }

    private Component Custom(Term term, FeatureGroup group)
    {
        if (!engine.HasLepton)
        {
            throw Refusal($"{FeatureKinds.NameOf(group)} features in GROMACS, whose Colvars lacks Lepton");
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

    private Component Switched(RationalSwitch function, int[] first, int[] second)
    {
        if (first.Intersect(second).Any())
        {
            throw Refusal("a coordination number between groups that share atoms");
        }

        if (function.D0 != 0 || function.N % 2 != 0 || function.M % 2 != 0)
        {
            throw Refusal("a switching function with d0, or with an odd n or m");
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

    private Component OfAtoms(string kind, IEnumerable<string> lines, double scale) =>
        new(kind, inputs.UsesCell() ? [.. lines] : [.. lines, "forceNoPBC yes"], scale);

    private IEnumerable<string> Groups(params int[][] groups) => groups.Select((slots, i) => Group($"group{i + 1}", slots));

    private string Group(string name, int[] slots) =>
        $"{name} {{ atomNumbers {string.Join(' ', slots.Select(slot => _atoms[slot] + 1))} }}";
}
