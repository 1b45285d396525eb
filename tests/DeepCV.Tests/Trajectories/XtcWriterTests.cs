using CsCheck;
using DeepCV.Trajectories.Formats;

namespace DeepCV.Tests.Trajectories;

public class XtcWriterTests : Scratch
{
    private string WriteXtc(params double[][] frames)
    {
        using FileStream stream = File.Create(In("out.xtc"));
        var writer = new XtcWriter(stream);
        foreach ((int index, double[] frame) in frames.Index())
        {
            writer.Write(frame, TestModels.Cell, index, 0.5f * index);
        }

        return In("out.xtc");
    }

    [Fact]
    public void Write_AnyNumberOfAtomsOverAnyRange_IsReadBackToThePrecision() =>
        Gen.Select(Gen.Int[1, 60], Gen.Double[-4, 3], Gen.Int)
            .Check(200, drawn =>
            {
                (int atoms, double exponent, int seed) = drawn;
                var random = new Random(seed);
                double[][] frames = [random.Gaussians(3 * atoms, Math.Pow(10, exponent)), random.Gaussians(3 * atoms)];
                List<StoredFrame> read = Frames.Read(WriteXtc(frames));
                Numbers.AssertClose(frames, read.Select(frame => frame.Values), 5.1e-4 + (1e-6 * Math.Pow(10, exponent)));
                Assert.Equal([0, 0.5], read.Select(frame => frame.TimePs));
            });

    [Fact]
    public void Write_AMolecule_IsReadByMdtraj()
    {
        double[] frame = TestModels.AlanineFrame(5);
        const string Script = """
            import sys, mdtraj
            xyz, _, _, box = mdtraj.formats.XTCTrajectoryFile(sys.argv[1]).read()
            print(*xyz[1].ravel(), *box[1].ravel())
            """;
        string printed = Places.Python("mdtraj", Script, Folder, WriteXtc(TestModels.AlanineFrame(0), frame));
        IEnumerable<double> read = printed.Split(' ').Select(word => double.Parse(word, System.Globalization.CultureInfo.InvariantCulture));
        Numbers.AssertClose([.. frame, .. TestModels.Cell.Vectors()], read, 5.1e-4);
    }
}
