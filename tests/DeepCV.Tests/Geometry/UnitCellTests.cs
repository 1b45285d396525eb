using CsCheck;
using DeepCV.Geometry;

namespace DeepCV.Tests.Geometry;

public class UnitCellTests
{
    private static Gen<Vec3> Vectors(double size) => Gen.Int[-1000, 1000].Array[3].Select(v => (size / 1000) * new Vec3(v[0], v[1], v[2]));

    [Fact]
    public void MinimumImage_SkewedCells_EqualsBruteForce() =>
        Gen.Select(Vectors(1), Vectors(2.5), Vectors(6))
            .Check(400, sample =>
            {
                (Vec3 sides, Vec3 tilts, Vec3 separation) = sample;
                (Vec3 a, Vec3 b, Vec3 c) = (new(2 + sides.X, 0, 0), new(tilts.X, 2 + sides.Y, 0), new(tilts.Y, tilts.Z, 2 + sides.Z));
                Vec3 nearest = separation;
                for (int k = -8; k <= 8; k++)
                {
                    for (int j = -25; j <= 25; j++)
                    {
                        for (int i = -70; i <= 70; i++)
                        {
                            Vec3 image = separation + (i * a) + (j * b) + (k * c);
                            nearest = image.LengthSquared < nearest.LengthSquared ? image : nearest;
                        }
                    }
                }

                Assert.Equal(nearest.Length, new UnitCell(a, b, c).MinimumImage(separation).Length, 1e-10);
            });

    [Fact]
    public void MinimumImage_SlabCell_LeavesTheOpenDirectionAlone()
    {
        Vec3 image = new UnitCell([2, 0, 0, 0, 2, 0, 0, 0, 0]).MinimumImage(new Vec3(1.5, -3.75, 40));
        Numbers.AssertClose([-0.5, 0.25, 40], [image.X, image.Y, image.Z], 1e-12);
    }

    [Fact]
    public void VectorsOf_Dodecahedron_HasItsKnownVolume()
    {
        (Vec3 a, Vec3 b, Vec3 c) = UnitCell.VectorsOf(new Vec3(3, 3, 3), new Vec3(60, 60, 90));
        Assert.Equal(27 / Math.Sqrt(2), a.Dot(b.Cross(c)), 1e-12);
    }

    [Theory]
    [InlineData(0.0)]
    [InlineData(double.NaN)]
    public void Constructor_FlatOrNotFinite_IsRefused(double height) =>
        Assert.Throws<InputException>(() => new UnitCell([1, 0, 0, 0, 1, 0, 1, 1, height]));
}
