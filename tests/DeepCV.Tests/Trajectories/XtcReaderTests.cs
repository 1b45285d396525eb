using DeepCV.Trajectories;
using static System.Buffers.Binary.BinaryPrimitives;

namespace DeepCV.Tests.Trajectories;

public class XtcReaderTests : Scratch
{
    private static byte[] Example => File.ReadAllBytes(Places.Example("run1.xtc"));

    private static int FrameSize(ReadOnlySpan<byte> frame) => 92 + ((ReadInt32BigEndian(frame[88..]) + 3) & ~3);

    [Fact]
    public void Read_FirstExampleFrame_IsThePdbsStructure() =>
        Numbers.AssertClose(
            Frames.Read(Places.Example("ala2.pdb"))[0].Values,
            Frames.Read(Places.Example("run1.xtc"), 1)[0].Values,
            5.6e-4
        );

    [Fact]
    public void Read_FilesOfEveryPackingWrittenByMdtraj_GivesItsCoordinates()
    {
        // Few atoms are plain floats; waters give swapped runs; the spreads reach the wide and the separate encodings.
        Places.Python(
            "mdtraj",
            """
            import mdtraj, numpy as np
            rng = np.random.default_rng(1)
            for i, (atoms, spread, step) in enumerate([(1, 1, 1), (9, 1, 1), (10, 1, 1), (900, 3, 0.05), (300, 900, 0.3), (60, 9000, 30), (3000, 0.5, 0.002)]):
                centres = rng.uniform(-spread, spread, (4, atoms // 3 + 1, 3)).repeat(3, axis=1)[:, :atoms]
                with mdtraj.formats.XTCTrajectoryFile(f"{i}.xtc", "w") as f:
                    f.write((centres + rng.normal(0, step, centres.shape)).astype("f4"), time=[0, 1, 2, 3])
                with mdtraj.formats.XTCTrajectoryFile(f"{i}.xtc") as f:
                    np.save(f"{i}.npy", f.read()[0].astype(float))
            """,
            Folder
        );
        for (int i = 0; i < 7; i++)
        {
            Numbers.AssertClose(ReadRows(In($"{i}.npy")), Frames.Read(In($"{i}.xtc")).Select(frame => frame.Values), 0);
        }
    }

    [Fact]
    public void Read_Magic2023_HasALongByteCount()
    {
        byte[] frame = Example[..FrameSize(Example)];
        byte[] wide = [.. frame[..88], 0, 0, 0, 0, .. frame[88..]];
        WriteInt32BigEndian(wide, 2023);
        List<StoredFrame> frames = Frames.Read(Write("wide.xtc", [.. wide, .. wide]));
        Assert.Equal(2, frames.Count);
        Assert.Equal(Frames.Read(Places.Example("run1.xtc"), 1)[0].Values, frames[1].Values);
    }

    [Fact]
    public void Open_CutInsideTheLastFrame_GivesTheWholeFramesAndWarns()
    {
        var log = new RunLog();
        Assert.Equal(9999, TrajectorySet.Open([Write("cut.xtc", Example.AsSpan(..^30))], null, log).FrameCount);
        Assert.Contains("cut.xtc is cut off in frame 9999", Assert.Single(log.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void Open_DamagedHeader_NamesFileFrameAndByte()
    {
        byte[] bytes = Example;
        int second = FrameSize(bytes);
        bytes[second + 1] = 77;
        AssertRefused(() => TrajectorySet.Open([Write("bad.xtc", bytes)]), "bad.xtc", $"frame 1 (byte {second})", "damaged");
    }
}
