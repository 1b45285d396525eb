using System.Buffers;
using System.Runtime.CompilerServices;

namespace DeepCV.Geometry;

/// <summary>A member of a cell list, by its position in that, and the vector to its nearest image.</summary>
internal readonly record struct Neighbour(int Member, Vec3 Separation);

/// <summary>Finds the atoms within a cutoff of any place, at a cost that does not grow with their number.</summary>
/// <remarks>
/// The bins are folded onto about as many lists as there are atoms, so empty space costs nothing. Templates/surroundings.c has it in C.
/// </remarks>
internal readonly struct CellList : IDisposable
{
    private const double MostBins = 1e9;

    /// <summary>Stands in where there is no cell.</summary>
    private static readonly UnitCell Open = new(default, default, default);

    private readonly UnitCell _cell;
    private readonly double _cutoff;
    private readonly Axis _x;
    private readonly Axis _y;
    private readonly Axis _z;

    /// <summary>Whether the cutoff is so short that a neighbour's nearest image is within half a cell along each of its vectors.</summary>
    private readonly bool _isShort;

    /// <summary>The members' fractions of the cell if the cutoff is short, and else their positions.</summary>
    private readonly Vec3[] _places;

    // Each list is linked through its members, and ends in -1.
    private readonly int[] _last;
    private readonly int[] _before;

    /// <summary>The members are these atoms, in order. An infinite cutoff makes all of them neighbours.</summary>
    public CellList(ReadOnlySpan<Vec3> positions, UnitCell? cell, int[] atoms, double cutoff)
    {
        (_cell, _cutoff) = (cell ?? Open, cutoff);
        Vec3 widths = _cell.Widths;
        _isShort = 2 * cutoff < Math.Min(widths.X, Math.Min(widths.Y, widths.Z));
        (_x, _y, _z) = (Axis.Of(widths.X / cutoff, atoms), Axis.Of(widths.Y / cutoff, atoms), Axis.Of(widths.Z / cutoff, atoms));
        int lists = _x.Folds * _y.Folds * _z.Folds;
        _places = ArrayPool<Vec3>.Shared.Rent(atoms.Length);
        (_last, _before) = (ArrayPool<int>.Shared.Rent(lists), ArrayPool<int>.Shared.Rent(atoms.Length));
        _last.AsSpan(0, lists).Fill(-1);
        for (int member = atoms.Length - 1; member >= 0; member--)
        {
            Vec3 fractions = Wrapped(_cell.Fractions(positions[atoms[member]]));
            ref int last = ref _last[ListOf(_x.FoldOf(fractions.X), _y.FoldOf(fractions.Y), _z.FoldOf(fractions.Z))];
            (_places[member], _before[member], last) = (_isShort ? fractions : positions[atoms[member]], last, member);
        }
    }

    /// <summary>Visits each pair of these atoms that lies within the cutoff once, with its distance.</summary>
    public static void VisitPairs(Structure structure, int[] atoms, double cutoff, Action<int, int, double> visit)
    {
        atoms = Array.FindAll(atoms, atom => double.IsFinite(structure.Positions[atom].LengthSquared));
        using var cells = new CellList(structure.Positions, structure.Cell, atoms, cutoff);
        List<Neighbour> near = [];
        for (int i = 0; i < atoms.Length; i++)
        {
            foreach ((int other, Vec3 separation) in cells.Around(structure.Positions[atoms[i]], near, before: i))
            {
                visit(atoms[other], atoms[i], separation.Length);
            }
        }
    }

    /// <summary>Fills the list given with the members within the cutoff of a place, and returns it.</summary>
    /// <param name="place">An atom that lies there is among them.</param>
    /// <param name="found">Is cleared first.</param>
    /// <param name="before">Only the members before this one count.</param>
    public List<Neighbour> Around(Vec3 place, List<Neighbour> found, int before = int.MaxValue)
    {
        found.Clear();
        Vec3 own = Wrapped(_cell.Fractions(place));
        (int x, int y, int z) = (_x.FoldOf(own.X), _y.FoldOf(own.Y), _z.FoldOf(own.Z));
        for (int i = 0; i < Math.Min(3, _x.Folds); i++)
        {
            for (int j = 0; j < Math.Min(3, _y.Folds); j++)
            {
                for (int k = 0; k < Math.Min(3, _z.Folds); k++)
                {
                    int member = _last[ListOf(_x.Beside(x, i), _y.Beside(y, j), _z.Beside(z, k))];
                    for (; member >= 0 && member < before; member = _before[member])
                    {
                        Vec3 separation = _isShort
                            ? _cell.FromFractions(Wrapped(_places[member] - own))
                            : _cell.MinimumImage(_places[member] - place);
                        if (!(separation.LengthSquared >= _cutoff * _cutoff))
                        {
                            found.Add(new Neighbour(member, separation));
                        }
                    }
                }
            }
        }

        return found;
    }

    public void Dispose()
    {
        ArrayPool<Vec3>.Shared.Return(_places);
        ArrayPool<int>.Shared.Return(_last);
        ArrayPool<int>.Shared.Return(_before);
    }

    /// <summary>Around 0, which keeps the digits of small fractions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vec3 Wrapped(Vec3 f) => new(f.X - Math.Round(f.X), f.Y - Math.Round(f.Y), f.Z - Math.Round(f.Z));

    private int ListOf(int x, int y, int z) => (((x * _y.Folds) + y) * _z.Folds) + z;

    private readonly record struct Axis(int Bins, int Folds)
    {
        public static Axis Of(double cutoffsAcross, int[] atoms)
        {
            int bins = (int)Math.Clamp(cutoffsAcross, 1, MostBins);
            int folds = Math.Min(bins, Math.Max(3, (int)Math.Cbrt(atoms.Length)));
            return new Axis(bins - (bins % folds), folds);
        }

        /// <summary>A liquid has a list for each bin, which spares it the division.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int FoldOf(double wrappedFraction)
        {
            int bin = double.ConvertToIntegerNative<int>((wrappedFraction + 0.5) * Bins);
            return (uint)bin < (uint)Folds ? bin : (int)((uint)bin % (uint)Folds);
        }

        /// <summary>The fold before, the fold itself, or the one after.</summary>
        public int Beside(int fold, int step) => (fold + step + Folds - 1) % Folds;
    }
}
