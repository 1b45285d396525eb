using DeepCV.Learning.Sampling;

namespace DeepCV.Learning.Tests.Sampling;

public class LauncherTests : Scratch
{
    [Fact]
    public void ScriptOf_AnyWords_ReachTheProgramAsTheyAre()
    {
        var random = new Random(1);
        string Word() => new(random.GetItems<char>("a '\"$`\\;&|*(#!\n", 12));
        for (int trial = 0; trial < 10; trial++)
        {
            (string folder, string word, string value) = (Directory.CreateDirectory(In($"f{Word()}f")).FullName, Word(), Word());
            var job = new Command("sh", "-c", "printf '%s' \"$1$V\" > seen", "sh", word) { Folder = folder, Variables = [("V", value)] };
            Places.Run(Places.Program("sh"), Folder, [Write("job.sh", SlurmLauncher.ScriptOf(job))]);
            Assert.Equal(word + value, File.ReadAllText(Path.Combine(folder, "seen")));
        }
    }

    [Fact]
    public void Words_OfOptions_AreSplitOutsideQuotes()
    {
        Assert.Equal(["-p", "a b", "--x=it's $y", ""], SlurmLauncher.Words(" -p 'a b'  --x=\"it's $y\" ''"));
        AssertRefused(() => SlurmLauncher.Words("--comment='open"), "not closed");
        AssertRefused(() => SlurmLauncher.Check("--array=1-4", default), "--array=1-4", "one job");
    }

    [Fact]
    public void LocalJobs_TakeTheGpusInTurnAndShareTheCores()
    {
        var launcher = new LocalLauncher(walkers: 3, threads: 7, new Gpus("GPU", ["4", "6"]));
        string Seen(int slot)
        {
            launcher.Run(
                new Command(Places.Program("sh"), "-c", "echo $GPU $OMP_NUM_THREADS") { Folder = Folder },
                slot,
                () => { },
                default
            );
            return File.ReadAllText(In(ILauncher.Log)).Trim();
        }

        Assert.Equal(["4 2", "6 2", "4 2"], Enumerable.Range(0, launcher.Width).Select(Seen));
    }

    [Fact]
    public void GpusIn_TheLogOfMdrun_AreTheCompatibleOnes()
    {
        const string Log = """
              GPU info:
                #0: NVIDIA A, compute cap.: 3.0, ECC: yes, stat: incompatible
                #1: NVIDIA B, compute cap.: 9.0, ECC: yes, stat: compatible
                #2: name: C, vendor: D, device version: OpenCL 3.0, status: compatible
            """;
        Assert.Equal(["1", "2"], Gmx.GpusIn(Log));
    }
}
