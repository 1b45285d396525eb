using System.Numerics.Tensors;
using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>How the atoms' vectors of harmonics become one number.</summary>
internal enum BondOrder
{
    /// <summary>The mean of their norms.</summary>
    Mean,

    /// <summary>The same after each is averaged with its neighbours' (Lechner and Dellago, 2008).</summary>
    Averaged,

    /// <summary>The norm of their mean.</summary>
    Global,
}

/// <summary>Bond-orientational order (Steinhardt, Nelson and Ronchetti, 1983). As in PLUMED, it has no factor √(4π / (2l + 1)).</summary>
internal sealed record Steinhardt(string Label, RationalSwitch Switch, int L, int[] Atoms, BondOrder[] Items)
    : FeatureList<BondOrder>(Items)
{
    public static Steinhardt Create(FeatureSpec spec)
    {
        int[] atoms = spec.Selections(1, 1)[0];
        int degree = spec.Whole("l", 6, 1, Harmonics.HighestDegree);
        string? only = spec.Option("only");
        BondOrder[] items = [.. Enum.GetValues<BondOrder>().Where(item => NameOf(item) == (only ?? NameOf(item)))];
        return items is []
            ? throw spec.Error("only takes mean, averaged or global.")
            : new Steinhardt(spec.Label(), Shells.FunctionFor(spec, atoms, atoms), degree, Array.ConvertAll(atoms, spec.Slot), items);
    }

    public override void Evaluate(in Frame frame, Span<double> values)
    {
        (double[][] own, double[][] averaged, double[] mean) = Vectors(Shells.OfAtoms(frame, Atoms, Atoms, Switch), new Harmonics(L));
        for (int i = 0; i < Items.Length; i++)
        {
            values[i] = Items[i] switch
            {
                BondOrder.Mean => own.Average(Norm),
                BondOrder.Averaged => averaged.Average(Norm),
                _ => Norm(mean),
            };
        }
    }

    public override void AddGradient(in Frame frame, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        Shells shells = Shells.OfAtoms(frame, Atoms, Atoms, Switch);
        var harmonics = new Harmonics(L);
        (double[][] own, double[][] averaged, double[] mean) = Vectors(shells, harmonics);
        var shares = new double[3];
        for (int i = 0; i < Items.Length; i++)
        {
            shares[(int)Items[i]] += weights[i] / Atoms.Length;
        }

        // The slopes with respect to each atom's sum over its neighbours' vectors, to its sum of harmonics, and to its count.
        (double[][] ofAround, double[][] ofSum, double[] ofCount) = (Zeros(), Zeros(), new double[Atoms.Length]);
        for (int i = 0; i < Atoms.Length; i++)
        {
            Add(ofAround[i], Ratio(shares[(int)BondOrder.Averaged], Norm(averaged[i]) * (1 + shells.Counts[i])), averaged[i]);
            Add(ofSum[i], Ratio(shares[(int)BondOrder.Mean], Norm(own[i])), own[i]);
            Add(ofSum[i], Ratio(shares[(int)BondOrder.Global], Norm(mean)), mean);
            Add(ofSum[i], 1, ofAround[i]);
        }

        shells.Pairs.ForEach(pair => Add(ofSum[pair.Other], pair.Value, ofAround[pair.Place]));
        for (int i = 0; i < Atoms.Length; i++)
        {
            TensorPrimitives.Multiply(ofSum[i], Ratio(1, shells.Counts[i]), ofSum[i]);
            ofCount[i] = -Dot(ofAround[i], averaged[i]) - Dot(ofSum[i], own[i]);
        }

        var values = new double[mean.Length];
        foreach ((int i, int j, Vec3 separation, double value, double slope) in shells.Pairs)
        {
            Vec3 turn = harmonics.At(separation.Direction, values, ofSum[i]);
            double ofValue = ofCount[i] + Dot(ofAround[i], own[j]) + Dot(ofSum[i], values);
            Vec3 pull = (ofValue * slope * separation.Direction) + (Ratio(value, separation.Length) * turn);
            Measures.AddPull(new AtomPair(Atoms[i], Atoms[j]), pull, gradient);
        }
    }

    public override string Name(int feature, string[] labels) => $"q{L}_{Label}_{NameOf(Items[feature])}";

    public override string Arguments(int feature, Inputs inputs) =>
        $"{Selection(inputs, Atoms)},l={L},only={NameOf(Items[feature])},{Switch.OptionsOfShell()}";

    public override IEnumerable<int> Slots() => Atoms;

    /// <summary>They spread their force over many atoms.</summary>
    public override double StiffBelow() => 0;

    public override bool IsValid() =>
        Switch.IsValid() && L is >= 1 and <= Harmonics.HighestDegree && Atoms.Length > 1 && Atoms.Distinct().Count() == Atoms.Length;

    public override int FirstFormat() => 3;

    private static string NameOf(BondOrder item) => $"{item}".ToLowerInvariant();

    private static double Dot(double[] u, double[] v) => TensorPrimitives.Dot<double>(u, v);

    private static double Norm(double[] vector) => Math.Sqrt(Dot(vector, vector));

    private static void Add(double[] sum, double factor, double[] vector) => TensorPrimitives.MultiplyAdd<double>(vector, factor, sum, sum);

    /// <summary>An atom without neighbours has no order, and a vector of no length no direction.</summary>
    private static double Ratio(double top, double bottom) => bottom == 0 ? 0 : top / bottom;

    private double[][] Zeros() => Array.ConvertAll(Atoms, _ => new double[(2 * L) + 1]);

    private (double[][] Own, double[][] Averaged, double[] Mean) Vectors(Shells shells, Harmonics harmonics)
    {
        (double[][] own, double[][] averaged) = (Zeros(), Zeros());
        (double[] values, double[] mean) = (new double[(2 * L) + 1], new double[(2 * L) + 1]);
        foreach (Shells.Pair pair in shells.Pairs)
        {
            harmonics.At(pair.Separation.Direction, values);
            Add(own[pair.Place], Ratio(pair.Value, shells.Counts[pair.Place]), values);
        }

        shells.Pairs.ForEach(pair => Add(averaged[pair.Place], pair.Value / (1 + shells.Counts[pair.Place]), own[pair.Other]));
        for (int i = 0; i < Atoms.Length; i++)
        {
            Add(averaged[i], 1 / (1 + shells.Counts[i]), own[i]);
            Add(mean, 1.0 / Atoms.Length, own[i]);
        }

        return (own, averaged, mean);
    }
}
