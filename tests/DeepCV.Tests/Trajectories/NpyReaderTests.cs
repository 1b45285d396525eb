using DeepCV.Trajectories;

namespace DeepCV.Tests.Trajectories;

public class NpyReaderTests : Scratch
{
    [Fact]
    public void Read_EveryTypeAndOrderFromNumpy_GivesTheSameNumbers()
    {
        Places.Python(
            "numpy",
            """
            import numpy as np
            x = np.arange(-12, 12).reshape(4, 6)
            for t in ["<f2", "<f4", ">f4", "<f8", ">f8", "i1", ">i2", "<i4", "<i8"]:
                for order in "CF":
                    np.save(f"table{t.replace('<', 'l').replace('>', 'b')}{order}", np.array(x, dtype=t, order=order))
            np.save("xyz", np.asfortranarray(x.reshape(4, 2, 3), dtype="f4"))
            np.save("flat", x.ravel().astype(float))
            with open("version2.npy", "wb") as f:
                np.lib.format.write_array(f, x, version=(2, 0))
            """,
            Folder
        );
        string[] files = Directory.GetFiles(Folder);
        Assert.Equal(21, files.Length);
        Assert.All(files, file =>
            Assert.Equal(Enumerable.Range(-12, 24).Select(i => (double)i), Frames.Read(file).SelectMany(frame => frame.Values))
        );
    }

    [Fact]
    public void Write_OurArray_OpensInNumpy()
    {
        WriteNpy(
            "ours.npy",
            [
                [1.5, 2],
                [3, 4],
                [5, 6],
            ]
        );
        Assert.Equal(
            "[[1.5, 2.0], [3.0, 4.0], [5.0, 6.0]]",
            Places.Python("numpy", "import numpy; print(numpy.load('ours.npy').tolist())", Folder).Trim()
        );
    }

    [Theory]
    [InlineData("{'descr': '|O', 'fortran_order': False, 'shape': (2,), }", "plain real numbers")]
    [InlineData("{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2, 2), }", "(2, 2, 2)")]
    [InlineData("{'descr': '<f8', 'fortran_order': False, 'shape': (0, 2), }", "no whole frame")]
    [InlineData("{'descr': '<f8', 'fortran_order': True, 'shape': (99999999999, 2), }", "cut off")]
    public void Open_UnusableArray_SaysWhy(string header, string cause) =>
        AssertRefused(
            () =>
                TrajectorySet.Open([
                    Write(
                        "x.npy",
                        [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. System.Text.Encoding.ASCII.GetBytes(header), .. new byte[64]]
                    ),
                ]),
            "x.npy",
            cause
        );
}
