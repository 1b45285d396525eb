using DeepCV.Geometry;

namespace DeepCV.Tests;

internal sealed record TestAtom(string Name, string Residue, int Resid, Vec3 Place);

/// <summary>Molecules that are made up atom by atom, so that their bonds and whole coordinates are known.</summary>
internal sealed record TestSystem(List<TestAtom> Atoms)
{
    public double[] Coordinates => [.. Atoms.SelectMany(atom => new[] { atom.Place.X, atom.Place.Y, atom.Place.Z })];

    /// <summary>The heavy atoms of polyalanine, with the usual lengths and angles. It is a strand unless other angles are given.</summary>
    public static TestSystem Peptide(int residues, Func<(double Phi, double Psi)> angles = null)
    {
        List<TestAtom> atoms = [];
        Vec3[] last = [new(-0.3, 0.1, 0.05), new(-0.15, 0.1, 0), new(-0.08, 0, 0)];
        double psi = 135;
        for (int resid = 1; resid <= residues; resid++)
        {
            (double phi, double nextPsi) = angles?.Invoke() ?? (-125, 135);
            Vec3 n = Next(last[0], last[1], last[2], 0.133, 116, psi);
            Vec3 ca = Next(last[1], last[2], n, 0.146, 122, 180);
            Vec3 c = Next(last[2], n, ca, 0.152, 111, phi);
            Vec3[] places = [n, ca, Next(last[2], n, ca, 0.153, 110, phi - 122), c, Next(n, ca, c, 0.123, 121, nextPsi + 180)];
            atoms.AddRange(places.Zip(["N", "CA", "CB", "C", "O"], (place, name) => new TestAtom(name, "ALA", resid, place)));
            (last, psi) = ([n, ca, c], nextPsi);
        }

        return new TestSystem(atoms);
    }

    /// <summary>One residue, whose atoms lie on a zigzag of carbon bonds.</summary>
    public static TestSystem Zigzag(string residue, params IEnumerable<string> names) =>
        new([.. names.Select((name, i) => new TestAtom(name, residue, 1, new Vec3(0.126 * i, 0.086 * (i % 2), 0.01 * (i % 3))))]);

    /// <summary>With another molecule, whose residues are numbered on.</summary>
    public TestSystem With(TestSystem other, double x, double y, double z) =>
        new([
            .. Atoms,
            .. other.Atoms.Select(atom => atom with { Resid = atom.Resid + Atoms[^1].Resid, Place = atom.Place + new Vec3(x, y, z) }),
        ]);

    /// <summary>With waters at random places of a cell, which keep clear of all other atoms.</summary>
    public TestSystem InWater(int waters, UnitCell cell, int seed)
    {
        (List<TestAtom> atoms, Random random) = ([.. Atoms], new Random(seed));
        while (atoms.Count < Atoms.Count + (3 * waters))
        {
            Vec3 place = cell.FromFractions(new Vec3(random.NextDouble(), random.NextDouble(), random.NextDouble()));
            if (atoms.TrueForAll(atom => cell.MinimumImage(atom.Place - place).Length > 0.27))
            {
                var oxygen = new TestAtom("OW", "SOL", atoms[^1].Resid + 1, place);
                atoms.Add(oxygen);
                atoms.Add(oxygen with { Name = "HW1", Place = place + new Vec3(0.076, 0.059, 0) });
                atoms.Add(oxygen with { Name = "HW2", Place = place + new Vec3(-0.076, 0.059, 0) });
            }
        }

        return new TestSystem(atoms);
    }

    public TestSystem At(double[] coordinates) =>
        new([.. Atoms.Select((atom, i) => atom with { Place = Frame.AsVectors(coordinates)[i] })]);

    /// <summary>A frame with nine decimals.</summary>
    public string Gro(UnitCell? cell = null)
    {
        static string Line(TestAtom atom, int i) =>
            FormattableString.Invariant(
                $"{atom.Resid, 5}{atom.Residue, -5}{atom.Name, 5}{(i + 1) % 100_000, 5}{atom.Place.X, 14:F9}{atom.Place.Y, 14:F9}{atom.Place.Z, 14:F9}\n"
            );
        double[] vectors = cell?.Vectors() ?? new double[9];
        IEnumerable<double> box = "048123567".Select(position => vectors[position - '0']);
        return $"made up\n{Atoms.Count}\n{string.Concat(Atoms.Select(Line))}{DeepCV.Export.Code.Numbers(box, " ")}\n";
    }

    /// <summary>Whether every atom is well clear of the images of all.</summary>
    public bool FitsIn(UnitCell cell)
    {
        int[] steps = [-3, -2, -1, 0, 1, 2, 3];
        Vec3[] shifts =
        [
            .. from i in steps
            from j in steps
            from k in steps
            where (i, j, k) != (0, 0, 0)
            select (i * cell.A) + (j * cell.B) + (k * cell.C),
        ];
        return Atoms.All(a => Atoms.All(b => Array.TrueForAll(shifts, shift => (a.Place - b.Place + shift).LengthSquared > 0.09)));
    }

    private static Vec3 Next(Vec3 a, Vec3 b, Vec3 c, double length, double angle, double torsion)
    {
        Vec3 along = (c - b).Direction;
        Vec3 normal = (b - a).Cross(along).Direction;
        Vec3 aside = (double.CosPi(torsion / 180) * normal.Cross(along)) + (double.SinPi(torsion / 180) * normal);
        return c + (length * ((double.SinPi(angle / 180) * aside) - (double.CosPi(angle / 180) * along)));
    }
}
