using System.Text.Json.Serialization;
using DeepCV.Geometry;

namespace DeepCV.Features.Terms;

/// <summary>A number computed from atoms, in the primitives that every exporter knows.</summary>
internal abstract record Term
{
    /// <summary>In nm. Along an axis it is b's coordinate less a's.</summary>
    public static Term Distance(Point a, Point b, Axis? axis = null) => new Measure(Shape.Distance, a, b) { Axis = axis };

    /// <summary>In radians from 0 to π, with the vertex at <paramref name="b"/>.</summary>
    public static Term Angle(Point a, Point b, Point c) => new Measure(Shape.Angle, a, b, c);

    /// <summary>In radians from -π to π; cis is 0.</summary>
    public static Term Torsion(Point a, Point b, Point c, Point d) => new Measure(Shape.Torsion, a, b, c, d);

    /// <summary>With no weights, each term counts once.</summary>
    public static Term Sum(Term[] terms, double[]? weights = null, double constant = 0) =>
        new WeightedSum(terms, weights ?? [.. terms.Select(_ => 1.0)], constant);

    public Term Then(Function function) => new Applied(function, this);
}

/// <summary>Each value is the number of points that the measure takes.</summary>
internal enum Shape
{
    Distance = 2,
    Angle = 3,
    Torsion = 4,
}

/// <summary>Within one whole molecule it follows the bonds. Else the vector from each point to the next is the minimum image.</summary>
internal sealed record Measure(Shape Shape, Point A, Point B, Point C = default, Point D = default) : Term
{
    public Axis? Axis { get; init; }

    public Point[] Points => new[] { A, B, C, D }[..(int)Shape];

    public bool IsWithin(WholeMolecules whole) => whole.AreInOne(Points.SelectMany(point => point.Slots));
}

internal sealed record WeightedSum(Term[] Terms, double[] Weights, double Constant) : Term;

internal sealed record Applied(Function Function, Term Argument) : Term;

/// <summary>A weighted mean of atoms' positions, such as their centre of mass. The weights add up to 1.</summary>
internal sealed record Centre(string Label, Body Body, double[] Weights)
{
    public bool IsValid() => Body.IsValid() && Body.Fits(Weights);
}

/// <summary>The atom in an input slot, or else a centre. Either converts to a point by itself.</summary>
internal readonly record struct Point(int Slot, Centre? Centre)
{
    public static implicit operator Point(int slot) => new(slot, null);

    public static implicit operator Point(Centre centre) => new(0, centre);

    /// <summary>The atoms that it is made of.</summary>
    [JsonIgnore]
    public IEnumerable<int> Slots => Centre?.Body.Atoms ?? [Slot];

    public Vec3 In(in Frame frame) => Centre is { } centre ? centre.Body.Centred(frame, centre.Weights).Centre : frame.Positions[Slot];

    /// <summary>Shares a gradient with respect to the point among its atoms.</summary>
    public void Spread(Vec3 pull, Span<Vec3> atoms)
    {
        if (Centre is not { } centre)
        {
            atoms[Slot] += pull;
            return;
        }

        for (int member = 0; member < centre.Weights.Length; member++)
        {
            atoms[centre.Body.Atoms[member]] += centre.Weights[member] * pull;
        }
    }

    /// <summary>An atom is the centre of itself alone.</summary>
    public Centre AsCentre() => Centre ?? new Centre("", new Body([Slot], []), [1]);
}

/// <summary>A group that says what its features are in terms, and so needs no case in any exporter.</summary>
internal interface IDescribed
{
    /// <summary>One for each feature.</summary>
    Term[] Terms();
}
