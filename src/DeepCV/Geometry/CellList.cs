using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DeepCV.Geometry;

/// <summary>A member of a cell list, by its position in that, and the vector to its nearest image.</summary>
internal readonly record struct Neighbour(int Member, Vec3 Separation);

/// <summary>Finds the atoms within a cutoff of any place, at a cost that does not grow with their number.</summary>
/// <remarks>
/// The bins are folded onto about as many lists as there are atoms, so empty space costs nothing. Templates/surroundings.c has it in C.
/// </remarks>
internal readonly ref struct CellList : IDisposable
{
    private const double MostBins = 1e9;

    /// <summary>Atoms are binned and measured so many at a time.</summary>
    private const int Lanes = 4;

    /// <summary>Fewer atoms share one list, since to look into 27 would take longer than to measure them all.</summary>
    private const int FewestToBin = 64;

    /// <summary>A list's number passes through single precision, which holds the cube of this exactly.</summary>
    private const int MostFolds = 256;

    /// <summary>Stands in where there is no cell.</summary>
    private static readonly UnitCell Open = new(default, default, default);

    private readonly UnitCell _cell;
    private readonly double _cutoff;
    private readonly Axis _x;
    private readonly Axis _y;
    private readonly Axis _z;

    /// <summary>Whether the cutoff is so short that a neighbour's nearest image is within half a cell along each of its vectors.</summary>
    private readonly bool _isShort;

    private readonly ReadOnlySpan<Vec3> _positions;
    private readonly int[] _atoms;

    /// <summary>The lists lie end to end in the members, and each begins at its start.</summary>
    private readonly int[] _starts;
    private readonly int[] _members;

    /// <summary>The members are these atoms, in order. An infinite cutoff makes all of them neighbours.</summary>
    public CellList(ReadOnlySpan<Vec3> positions, UnitCell? cell, int[] atoms, double cutoff)
    {
        (_cell, _cutoff) = (cell ?? Open, cutoff);
        Vec3 widths = _cell.Widths;
        _isShort = 2 * cutoff < Math.Min(widths.X, Math.Min(widths.Y, widths.Z));
        (_x, _y, _z) = (Axis.Of(widths.X / cutoff, atoms), Axis.Of(widths.Y / cutoff, atoms), Axis.Of(widths.Z / cutoff, atoms));
        int lists = _x.Count * _y.Count * _z.Count;
        _positions = positions;
        (_atoms, _starts, _members) = (atoms, ArrayPool<int>.Shared.Rent(lists + 1), ArrayPool<int>.Shared.Rent(atoms.Length));
        int[] listOf = ArrayPool<int>.Shared.Rent(atoms.Length + Lanes);
        Bin(listOf);
        Sort(listOf.AsSpan(0, atoms.Length), _starts.AsSpan(0, lists + 1), _members);
        ArrayPool<int>.Shared.Return(listOf);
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
        Vec3 own = _cell.Fractions(place);
        (int x, int y, int z) = (_x.FoldOf(own.X), _y.FoldOf(own.Y), _z.FoldOf(own.Z));
        for (int i = 0; i < Math.Min(3, _x.Count); i++)
        {
            for (int j = 0; j < Math.Min(3, _y.Count); j++)
            {
                // Lists that are neighbours along z lie side by side, except across the end of their column.
                int column = ((_x.Beside(x, i) * _y.Count) + _y.Beside(y, j)) * _z.Count;
                int first = _z.Beside(z, 0);
                int end = first + Math.Min(3, _z.Count);
                Search(_starts[column + first], _starts[column + Math.Min(end, _z.Count)], place, before, found);
                if (end > _z.Count)
                {
                    Search(_starts[column], _starts[column + end - _z.Count], place, before, found);
                }
            }
        }

        return found;
    }

    public void Dispose()
    {
        ArrayPool<int>.Shared.Return(_starts);
        ArrayPool<int>.Shared.Return(_members);
    }

    /// <summary>By counting, so that the members of each list stay in order.</summary>
    private static void Sort(ReadOnlySpan<int> listOf, Span<int> starts, Span<int> members)
    {
        starts.Clear();
        foreach (int list in listOf)
        {
            starts[list]++;
        }

        for (int list = 1; list < starts.Length; list++)
        {
            starts[list] += starts[list - 1];
        }

        for (int member = listOf.Length - 1; member >= 0; member--)
        {
            members[--starts[listOf[member]]] = member;
        }
    }

    private void Bin(Span<int> listOf)
    {
        (Axis x, Axis y, Axis z, int[] atoms, int last) = (_x, _y, _z, _atoms, _atoms.Length - 1);
        (Vec3 a, Vec3 b, Vec3 c) = _cell.Reciprocal;
        ReadOnlySpan<Vec3> at = _positions;
        for (int i = 0; i <= last; i += Lanes)
        {
            (int j, int k, int l) = (Math.Min(i + 1, last), Math.Min(i + 2, last), Math.Min(i + 3, last));
            var four = Four.Of(at[atoms[i]], at[atoms[j]], at[atoms[k]], at[atoms[l]]);
            Vector256<double> list = (((x.FoldOf(four.Dot(a)) * y.Folds) + y.FoldOf(four.Dot(b))) * z.Folds) + z.FoldOf(four.Dot(c));
            Vector128.ConvertToInt32Native(Vector128.Narrow(list.GetLower(), list.GetUpper())).CopyTo(listOf[i..]);
        }
    }

    /// <summary>Adds those of some members that are near enough.</summary>
    private void Search(int start, int end, Vec3 place, int before, List<Neighbour> found)
    {
        (Vec3 a, Vec3 b, Vec3 c) = _cell.Reciprocal;
        (Vec3 u, Vec3 v, Vec3 w) = _cell.Reduced;
        (int[] atoms, int[] members, int last) = (_atoms, _members, end - 1);
        ReadOnlySpan<Vec3> at = _positions;
        var reach = Vector256.Create(_isShort ? _cutoff * _cutoff : double.PositiveInfinity);
        for (int i = start; i <= last; i += Lanes)
        {
            (int j, int k, int l) = (Math.Min(i + 1, last), Math.Min(i + 2, last), Math.Min(i + 3, last));
            Four d = Four.Of(at[atoms[members[i]]], at[atoms[members[j]]], at[atoms[members[k]]], at[atoms[members[l]]]).Minus(place);
            d = d.Minus(Vector256.Round(d.Dot(a)), u).Minus(Vector256.Round(d.Dot(b)), v).Minus(Vector256.Round(d.Dot(c)), w);
            uint near = ~Vector256.GreaterThanOrEqual(d.LengthSquared, reach).ExtractMostSignificantBits();
            for (near &= (1u << Math.Min(Lanes, end - i)) - 1; near != 0; near &= near - 1)
            {
                int lane = BitOperations.TrailingZeroCount(near);
                Vec3 separation = _isShort ? d[lane] : _cell.MinimumImage(d[lane]);
                if (members[i + lane] < before && !(separation.LengthSquared >= _cutoff * _cutoff))
                {
                    found.Add(new Neighbour(members[i + lane], separation));
                }
            }
        }
    }

    private readonly record struct Axis(double Bins, double Folds)
    {
        public int Count { get; } = (int)Folds;

        public static Axis Of(double cutoffsAcross, int[] atoms)
        {
            int bins = (int)Math.Clamp(cutoffsAcross, 1, MostBins);
            int folds = Math.Min(bins, atoms.Length < FewestToBin ? 1 : Math.Min(MostFolds, (int)Math.Cbrt(atoms.Length)));
            return new Axis(bins - (bins % folds), folds);
        }

        public int FoldOf(double fraction) => (int)FoldOf(Vector256.Create(fraction))[0];

        /// <summary>It is 0 for an atom whose place is not finite.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector256<double> FoldOf(Vector256<double> fraction)
        {
            Vector256<double> bin = Vector256.Floor((fraction - Vector256.Round(fraction) + Vector256.Create(0.5)) * Bins);

            // A liquid has a list for each bin, which spares it the division. A fraction of exactly a half is past the last bin.
            Vector256<double> fold =
                Bins == Folds ? Vector256.MinNative(Vector256.Create(Bins - 1), bin) : bin - (Vector256.Floor(bin / Folds) * Folds);
            return fold & Vector256.Equals(fold, fold);
        }

        /// <summary>The fold before, the fold itself, or the one after.</summary>
        public int Beside(int fold, int step) =>
            fold + step == 0 ? Count - 1
            : fold + step > Count ? 0
            : fold + step - 1;
    }

    /// <summary>Four vectors, one in each lane.</summary>
    private readonly record struct Four(Vector256<double> X, Vector256<double> Y, Vector256<double> Z)
    {
        public Vector256<double> LengthSquared
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => (X * X) + (Y * Y) + (Z * Z);
        }

        public Vec3 this[int lane]
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => new(X[lane], Y[lane], Z[lane]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Four Of(in Vec3 a, in Vec3 b, in Vec3 c, in Vec3 d) =>
            new(Vector256.Create(a.X, b.X, c.X, d.X), Vector256.Create(a.Y, b.Y, c.Y, d.Y), Vector256.Create(a.Z, b.Z, c.Z, d.Z));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector256<double> Dot(in Vec3 v) => (X * v.X) + (Y * v.Y) + (Z * v.Z);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Four Minus(in Vec3 v) => new(X - Vector256.Create(v.X), Y - Vector256.Create(v.Y), Z - Vector256.Create(v.Z));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Four Minus(Vector256<double> times, in Vec3 v) => new(X - (times * v.X), Y - (times * v.Y), Z - (times * v.Z));
    }
}
