using DeepCV.Features.Terms;
using DeepCV.Geometry;

namespace DeepCV.Features.Kinds;

/// <summary>The atoms of one list that surround some places, by the minimum image. An atom does not surround itself.</summary>
internal sealed class Shells
{
    /// <param name="frame">Holds the atoms.</param>
    /// <param name="places">Each with the slot of the atom that lies there, or -1.</param>
    /// <param name="others">The slots of the atoms to count.</param>
    /// <param name="function">What each of those counts for.</param>
    public Shells(in Frame frame, (Vec3 Place, int Slot)[] places, int[] others, RationalSwitch function)
    {
        using var cells = new CellList(frame.Positions, frame.Cell, others, function.Reach);
        List<Neighbour> near = [];
        Counts = new double[places.Length];
        for (int i = 0; i < places.Length; i++)
        {
            foreach ((int member, Vec3 separation) in cells.Around(places[i].Place, near))
            {
                if (others[member] != places[i].Slot)
                {
                    (double value, double slope) = function.At(separation.Length);
                    Pairs.Add(new Pair(i, member, separation, value, slope));
                    Counts[i] += value;
                }
            }
        }
    }

    /// <summary>The coordination number of each place.</summary>
    public double[] Counts { get; }

    public List<Pair> Pairs { get; } = [];

    public static Shells OfAtoms(in Frame frame, int[] atoms, int[] others, RationalSwitch function)
    {
        var places = new (Vec3, int)[atoms.Length];
        for (int i = 0; i < atoms.Length; i++)
        {
            places[i] = (frame.Positions[atoms[i]], atoms[i]);
        }

        return new Shells(frame, places, others, function);
    }

    /// <summary>
    /// The function for particles of any size. Its r0 is by default 1.3 times the median distance to the nearest neighbour, which lies
    /// between the first two shells of a liquid or a close-packed crystal.
    /// </summary>
    public static RationalSwitch FunctionFor(FeatureSpec spec, int[] atoms, int[] others)
    {
        const int MostAtomsCompared = 101;
        const double BetweenShells = 1.3;
        if (atoms.Union(others).Count() < 2)
        {
            throw spec.Error("this gives no pair of atoms.");
        }

        Structure structure = spec.Molecule.Structure!;
        double[] nearest =
        [
            .. atoms
                .Where((_, i) => i % (1 + (atoms.Length / MostAtomsCompared)) == 0)
                .Select(atom => others.Min(other => other == atom ? double.MaxValue : structure.Distance(atom, other)))
                .Order(),
        ];
        RationalSwitch function = RationalSwitch.OfShell(spec, Math.Round(BetweenShells * nearest[(nearest.Length - 1) / 2], 3));
        spec.RequireQuickSum((long)atoms.Length * others.Length, function);
        return function;
    }

    /// <summary>A place and one of the other atoms, by their positions in their lists, with the function and its slope.</summary>
    public readonly record struct Pair(int Place, int Other, Vec3 Separation, double Value, double Slope);
}
