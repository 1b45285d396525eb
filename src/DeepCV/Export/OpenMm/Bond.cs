using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Export.OpenMm;

/// <summary>One entry of a custom bonded force. Entries that differ only in their points and parameters share a force.</summary>
/// <param name="Energy">In the parameters w0, w1, ...</param>
/// <param name="Plain">The one measure among atoms that the energy takes; null where it has several, or centres.</param>
/// <param name="Points">In the order that the force takes them.</param>
/// <param name="Parameters">The weight first.</param>
/// <param name="IsWithin">Whether it follows the bonds of a molecule, and so ignores the box.</param>
internal sealed record Bond(string Energy, Shape? Plain, Point[] Points, double[] Parameters, bool IsWithin)
{
    public static Bond Of(Term term, double weight, WholeMolecules whole)
    {
        Measure[] measures = [.. MeasuresIn(term).Distinct()];
        if (measures.DistinctBy(measure => measure.IsWithin(whole)).Count() > 1)
        {
            throw new InputException(
                "Stock OpenMM cannot measure within a molecule and between two in one term. Use `target` torchscript."
            );
        }

        bool isPlain = measures is [{ Axis: null } only] && only.Points.All(point => point.Centre is null);
        List<Point> points = isPlain ? [.. measures[0].Points] : [.. measures.SelectMany(measure => measure.Points).Distinct()];
        List<double> parameters = [weight];

        string Parameter(double value)
        {
            parameters.Add(value);
            return $"w{parameters.Count - 1}";
        }

        string Among(Measure measure) => Spelled(measure, "g", point => points.IndexOf(point) + 1);
        static string Plain(Measure measure) => measure.Shape == Shape.Distance ? "r" : "theta";
        string energy = "w0*" + Lepton.Of(term, isPlain ? Plain : Among, Parameter);
        return new Bond(energy, isPlain ? measures[0].Shape : null, [.. points], [.. parameters], measures[0].IsWithin(whole));
    }

    /// <summary>As the forces of any number of particles or groups write a measure.</summary>
    public static string Spelled(Measure measure, string letter, Func<Point, int> number)
    {
        if (measure.Axis is not { } axis)
        {
            string name = measure.Shape == Shape.Torsion ? "dihedral" : $"{measure.Shape}".ToLowerInvariant();
            return $"{name}({string.Join(',', measure.Points.Select(point => $"{letter}{number(point)}"))})";
        }

        // Expressions see no box. But two squared distances, to either side of B, differ in proportion to the nearest image's component.
        const double Side = 0.01;
        string Place(Point point, string shift) =>
            string.Join(',', "xyz".Select((name, i) => $"{name}{number(point)}{(i == (int)axis ? shift : "")}"));
        string Squared(double side) => $"pointdistance({Place(measure.A, "")},{Place(measure.B, Code.Plus(side))})^2";
        return $"(({Squared(Side)}-{Squared(-Side)})/{Code.Number(4 * Side)})";
    }

    public static IEnumerable<Measure> MeasuresIn(Term term) =>
        term switch
        {
            Applied applied => MeasuresIn(applied.Argument),
            WeightedSum sum => sum.Terms.SelectMany(MeasuresIn),
            _ => [(Measure)term],
        };
}
