using System.Runtime.InteropServices;
using System.Text;
using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Datasets;

public class MappedArrayTests : Scratch
{
    private const int Frames = 100_000;

    private static readonly ReadOptions Small = new() { Memory = 1_000_000 };

    private string Floats(Func<int, int, float> entry)
    {
        string header = $"{{'descr': '<f4', 'fortran_order': False, 'shape': ({Frames}, 3), }}".PadRight(117) + "\n";
        float[] values = [.. Enumerable.Range(0, 3 * Frames).Select(at => entry(at / 3, at % 3))];
        return Write(
            "x.npy",
            [0x93, .. "NUMPY"u8, 1, 0, 118, 0, .. Encoding.ASCII.GetBytes(header), .. MemoryMarshal.AsBytes(values.AsSpan())]
        );
    }

    [Theory]
    [InlineData(0, 1, 2, "", true)]
    [InlineData(1234, 1, 2, "", true)]
    [InlineData(0, 2, 2, "", false)]
    [InlineData(0, 1, 1000, "", false)]
    [InlineData(0, 1, 2, "columns:c0,c2", false)]
    public void Compute_OnALargeArray_GivesItsNumbers_InPlaceWhereItCan(int begin, int stride, float offset, string spec, bool isInPlace)
    {
        float Entry(int row, int column) => offset + MathF.Sin(1 + (0.01f * row) + column);
        int[] columns = spec == "" ? [0, 1, 2] : [0, 2];
        FeatureData data = Load(
            [Floats(Entry)],
            Small with
            {
                Begin = Duration.FromFrames(begin),
                Stride = stride,
            },
            spec == "" ? [] : [spec]
        );

        Assert.Equal(isInPlace, data.Origin[0] == 0);
        Assert.Equal((Frames - begin) / stride, data.FrameCount);
        Assert.All(columns.Index(), column =>
            Numbers.AssertClose(
                Enumerable.Range(0, data.FrameCount).Select(row => (double)Entry(begin + (stride * row), column.Item)),
                data.Values.Column(column.Index).Select(value => value + data.Origin[column.Index]),
                2e-7
            )
        );
    }

    [Fact]
    public void ModelOf_OnceTheArrayWasWrittenAgain_IsRefused()
    {
        FeatureData data = Load([Floats((row, column) => MathF.Sin(row + column))], Small);
        File.SetLastWriteTimeUtc(In("x.npy"), DateTime.UtcNow.AddMinutes(1));

        AssertRefused(() => data.ModelOf([AffineLayer.Identity(3)], null), "x.npy", "was changed");
    }

    [Fact]
    public void Compute_WithANaN_SaysWhere() =>
        AssertRefused(
            () => Load([Floats((row, column) => (row, column) == (77_777, 1) ? float.NaN : MathF.Sin(row))], Small),
            "x.npy",
            "77",
            "c1",
            "NaN"
        );
}
