using CsCheck;
using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Trajectories;

public class EveryFormatTests : Scratch
{
    private const long LittleMemory = 50_000_000;

    private static readonly Dictionary<string, byte[]> All = Samples
        .Trajectories.Concat(Samples.Tables)
        .Concat(Samples.Topologies)
        .SelectMany(file =>
            Path.GetExtension(file.Key) is ".gro" or ".pdb" or ".xyz" or ".lammpstrj" or "" or ".psf"
                ? [file, new(file.Key + ".gz", Samples.Gzip(file.Value))]
                : new[] { file }
        )
        .ToDictionary();

    /// <summary>The file that is packed holds two streams, as parallel packers write.</summary>
    private static readonly Dictionary<string, byte[]> Others = new(Samples.Others)
    {
        ["a.cif.bz2"] = [.. Samples.Bzip2(Samples.Others["a.cif"][..300]), .. Samples.Bzip2(Samples.Others["a.cif"][300..])],
    };

    public static TheoryData<string> OtherFiles => [.. Others.Keys];

    public static TheoryData<string> Trajectories => [.. All.Keys.Where(name => Samples.Trajectories.ContainsKey(Unpacked(name)))];

    public static TheoryData<string> Tables => [.. All.Keys.Where(name => Samples.Tables.ContainsKey(Unpacked(name)))];

    public static TheoryData<string> Files => [.. All.Keys];

    private static string Unpacked(string name) => name.Replace(".gz", "", StringComparison.Ordinal);

    /// <summary>What a user would get: through the scan, the topology and the stream. Null for a clear refusal.</summary>
    private static (FeatureData? Data, RunLog Log)? Use(string path)
    {
        var log = new RunLog();
        try
        {
            if (FileFormats.Of(path).OpenFrames is null)
            {
                Assert.NotEmpty(FileFormats.ReadTopology(path).Atoms);
                return (null, log);
            }

            TrajectorySet set = TrajectorySet.Open([path], new ReadOptions { Threads = 1 }, log);
            return (FeatureData.Compute(set, FeatureSet.Create(set, set.First.Table is null ? ["distances:all"] : [], log), log), log);
        }
        catch (InputException refusal)
        {
            Assert.True(
                refusal.Message.Contains(path, StringComparison.Ordinal) || refusal.Message.StartsWith("Feature", StringComparison.Ordinal),
                refusal.Message
            );
            Assert.DoesNotContain('\n', refusal.Message);
            return null;
        }
    }

    [Theory]
    [MemberData(nameof(Trajectories))]
    public void Read_Trajectory_GivesItsCoordinatesCellAndTimes(string name)
    {
        List<StoredFrame> frames = Frames.Read(Write(name, All[name]));
        Numbers.AssertClose(Enumerable.Range(0, Samples.FrameCount).Select(Samples.Nm), frames.Select(frame => frame.Values), 1e-6);
        Numbers.AssertClose([10, 12, 14, 16], frames.Select(frame => frame.TimePs), 1e-9);
        Numbers.AssertClose(
            Samples.Cell,
            new[] { frames[3].Cell.A, frames[3].Cell.B, frames[3].Cell.C }.SelectMany(v => new[] { v.X, v.Y, v.Z }),
            1e-3
        );
        Assert.Empty(Use(In(name)).Value.Log.Warnings);
    }

    [Theory]
    [MemberData(nameof(Tables))]
    public void Read_Table_GivesItsDataColumnsAndTimeStep(string name)
    {
        Numbers.AssertClose(
            Enumerable.Range(0, Samples.FrameCount).Select(frame => Samples.Nm(frame)[..2]),
            Featurize([Write(name, All[name])], null),
            1e-12
        );
        TrajectorySet set = TrajectorySet.Open([In(name)]);
        Assert.Equal(name is "a.npy" or "a.colvars.traj" ? (false, 1) : (true, 2), (set.HasClock, CommonStep.Of(set).Value));
    }

    [Theory]
    [InlineData("a.pdb")]
    [InlineData("a.gro.gz")]
    [InlineData("a.xyz")]
    [InlineData("a.lammpstrj")]
    [InlineData("a.psf")]
    [InlineData("a.prmtop")]
    public void ReadTopology_AlphaCarbon_IsCarbon(string name) =>
        Assert.Equal(
            [("N", 14.007), ("C", 12.011), ("C", 12.011)],
            FileFormats.ReadTopology(Write(name, All[name])).Atoms.Select(atom => (atom.Element, atom.Mass))
        );

    [Theory]
    [MemberData(nameof(Files))]
    public void Open_CutAtEveryByte_GivesOnlyWholeFramesOrAClearError(string name)
    {
        Places.RequireLongSuite();
        byte[] bytes = All[name];
        List<StoredFrame>? whole = Samples.Topologies.ContainsKey(Unpacked(name)) ? null : Frames.Read(Write(name, bytes));
        int warned = 0;
        for (int length = 0; length < bytes.Length; length++)
        {
            // A cut in the first frame can leave a smaller file that is valid in itself.
            if (Use(Write(name, bytes.AsSpan(0, length))) is ({ FrameCount: > 1 }, var log))
            {
                List<StoredFrame> frames = Frames.Read(In(name));
                Assert.Equal(
                    whole.Take(frames.Count).Select(frame => (string.Join(' ', frame.Values), frame.Cell?.C)),
                    frames.Select(frame => (string.Join(' ', frame.Values), frame.Cell?.C))
                );
                warned += log.Warnings.Count(warning => warning.Contains("cut off", StringComparison.Ordinal));
            }
        }

        Assert.True(whole is null || name == "a.npz" || warned > 0);
    }

    [Theory]
    [MemberData(nameof(Files))]
    public void Open_RandomDamage_GivesDataOrAClearErrorInLittleMemory(string name) => Corrupt(name, All[name]);

    [Theory]
    [MemberData(nameof(OtherFiles))]
    public void Read_OtherFormat_GivesItsFramesOrWhenCutOnlyWholeOnes(string name)
    {
        byte[] bytes = Others[name];
        List<StoredFrame> whole = Frames.Read(Write(name, bytes));
        Numbers.AssertClose(Samples.Nm(3), whole[^1].Values, 1e-9);
        Assert.Equal(60, whole[^1].Cell.Volume, 1e-5);
        for (int length = 0; length < bytes.Length; length += Places.IsLongSuite ? 1 : 7)
        {
            if (Use(Write(name, bytes.AsSpan(0, length))) is ({ Source.First.AtomCount: Samples.AtomCount }, _))
            {
                Assert.All(Frames.Read(In(name)).Zip(whole), frames => Assert.Equal(frames.Second.Values, frames.First.Values));
            }
        }
    }

    [Theory]
    [MemberData(nameof(OtherFiles))]
    public void Open_RandomDamageToOtherFormat_GivesDataOrAClearError(string name) =>
        // Each decoder of bzip2 takes 5 MB, and PureHDF believes the size of a damaged block.
        Corrupt(
            name,
            Others[name],
            name switch
            {
                "a.cif.bz2" => 200_000_000,
                "a.h5" => 10_000_000_000,
                _ => LittleMemory,
            }
        );

    [Theory]
    [InlineData("md.traj", "- of UlmASE-Trajectory  \0\0\0", "ase convert")]
    [InlineData("run1", "Si\n1.0\n5 0 0\n0 5 0\n0 0 5\nSi\n2\nDirect\n0 0 0\n0.2 0.2 0.2\n", "VASP")]
    [InlineData("a.crd", "* title\n*\n    1\n    1    1 ALA  N  1.0 2.0 3.0 A 1 0.0\n", "CHARMM")]
    [InlineData("in.run", "a 1 2\nb 1\nc 1 2 3 4\nd 1\ne 3 4\nf 1 2 3 4\ng 1\nh 1 2\ni 1 2 3 4\nj 1 2\nk 1 2\n", "is no table")]
    public void Open_AFileThatIsNoTable_SaysWhatItIs(string name, string text, string advice) =>
        AssertRefused(() => TrajectorySet.Open([Write(name, text)]), name, advice);

    [Fact]
    public void Open_ANameThatWraps_IsOneName() =>
        Assert.Equal(
            ["time", "dist (nm)", "b"],
            TrajectorySet.Open([Write("a.csv", "time,\"dist\n(nm)\",b\n0,1,2\n2,3,4\n")]).First.Table.Names
        );

    [Fact]
    public void Open_RandomDamageToPackedXtc_GivesDataOrAClearError() =>
        Corrupt("packed.xtc", File.ReadAllBytes(Places.Example("run1.xtc"))[..700]);

    [Theory]
    [InlineData("fixed-atoms.dcd")]
    [InlineData("large_diff.xtc")]
    [InlineData("cell_shapes_d.trr")]
    public void Open_RandomDamageToASample_GivesDataOrAClearError(string name) =>
        Corrupt(name, File.ReadAllBytes(Places.SharedData($"formats/{name}")));

    [Theory]
    [InlineData("a.xtc")]
    [InlineData("a.trr")]
    [InlineData("a.dcd")]
    public void Open_BytesLostInTheMiddle_NamesFileFrameAndOffset(string name)
    {
        byte[] bytes = All[name];
        Assert.Matches(
            @"a\.\w+, frame [1-3] \(byte \d+\): .*damaged",
            Assert
                .Throws<InputException>(() =>
                    Frames.Read(Write(name, [.. bytes[..(bytes.Length * 3 / 5)], .. bytes[((bytes.Length * 3 / 5) + 5)..]]))
                )
                .Message
        );
    }

    [Fact]
    public void Open_FrameBeyondFourGigabytes_IsFound()
    {
        // Sparse: two frames of 100 million atoms' velocities and forces come before the one with positions.
        Assert.SkipUnless(OperatingSystem.IsLinux(), "needs sparse files");
        const int Atoms = 100_000_000,
            Block = 12 * Atoms;
        static byte[] Words(params int[] words) => [.. words.SelectMany(word => Enumerable.Reverse(BitConverter.GetBytes(word)))];
        using (FileStream file = File.Create(In("big.trr")))
        {
            foreach (int[] sizes in new int[][] { [0, Block, Block], [0, Block, Block], [Block, 0, 0] })
            {
                long next = file.Position + 84 + sizes.Sum(size => (long)size);
                file.Write([
                    .. Words(1993, 13, 12),
                    .. "GMX_trn_file"u8,
                    .. Words([0, 0, 0, 0, 0, 0, 0, .. sizes, Atoms, 0, 0, 0, 0, BitConverter.SingleToInt32Bits(2.5f)]),
                ]);
                file.SetLength(file.Position = next);
            }
        }

        Assert.Equal(2.5, TrajectorySet.Open([In("big.trr")]).FirstFrame([0]).Values[0]);
    }

    private void Corrupt(string name, byte[] original, long mostBytes = LittleMemory)
    {
        byte[][] poisons =
        [
            [0],
            [0xFF],
            [0x7F, 0xFF, 0xFF, 0xFF],
            [0xFF, 0xFF, 0xFF, 0x7F],
            [0, 0, 0, 0],
            [0x80, 0, 0, 0],
            [5, 0, 0, 0],
            [.. "\n"u8],
            [.. " "u8],
            [.. "-"u8],
            [.. "99999999"u8],
            [.. "nan"u8],
            [.. "e300"u8],
            [.. "\""u8],
        ];
        Gen.Select(Gen.Int[0, 99_999], Gen.Int[0, 3], Gen.OneOf(poisons), Gen.Byte)
            .Array[1, 3]
            .Check(400, changes =>
            {
                byte[] bytes = original;
                foreach ((int place, int kind, byte[] poison, byte noise) in changes)
                {
                    int at = place % bytes.Length;
                    byte[] put = kind switch
                    {
                        0 => [noise],
                        3 => [],
                        _ => poison,
                    };
                    bytes =
                    [
                        .. bytes[..at],
                        .. put,
                        .. bytes[
                            Math.Min(
                                bytes.Length,
                                at
                                    + kind switch
                                    {
                                        2 => 0,
                                        3 => 1 + (noise % 9),
                                        _ => put.Length,
                                    }
                            )..
                        ],
                    ];
                }

                long before = GC.GetAllocatedBytesForCurrentThread();
                Use(Write(name, bytes));
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, mostBytes);
            });
    }
}
