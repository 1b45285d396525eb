using System.Text.Json.Nodes;

namespace DeepCV.Cli.Tests;

/// <summary>What train reads and writes for the methods that have more than a model.</summary>
public class MethodFilesTests : ToolTest
{
    private static string Table(string header, IEnumerable<FormattableString> rows) =>
        $"#! FIELDS {header}\n{string.Concat(rows.Select(row => FormattableString.Invariant(row) + "\n"))}";

    [Fact]
    public void Committor_BiasOnlyInTheFileOfNoState_WeighsThatAndListsTheTransitionState()
    {
        Places.RequireLongSuite();
        // The bias says that the barrier lies at x = 0.4, where even frames alone would put q = ½ at 0.
        static double Place(int i) => (i * 0.6180339887 % 1 * 2) - 1;
        IEnumerable<int> frames = Enumerable.Range(0, 1500);
        Write("a.dat", Table("time x", frames.Take(200).Select(FormattableString (i) => $"{i} {(0.1 * Place(i)) - 1.1}")));
        Write("b.dat", Table("time x", frames.Take(200).Select(FormattableString (i) => $"{i} {(0.1 * Place(i)) + 1.1}")));
        Write(
            "run.dat",
            Table("time x v", frames.Select(FormattableString (i) => $"{i} {Place(i)} {-8 * Math.Exp(-5 * Math.Pow(Place(i) - 0.4, 2))}"))
        );
        Succeed("train $/a.dat $/run.dat $/b.dat --labels a,-,b --bias v --kt 1 --method committor --hidden 8 --out $/q");

        string[][] listed = [.. File.ReadLines(In("q/transition_state.csv")).Skip(1).Select(line => line.Split(','))];
        Assert.InRange(listed.Length, 20, 100);
        Assert.All(listed, row => Assert.Equal((In("run.dat"), true), (row[0], Math.Abs(Place(int.Parse(row[1], null)) - 0.4) < 0.06)));
        Assert.Contains("Transition state", File.ReadAllText(In("q/report.html")), StringComparison.Ordinal);

        // The config repeats the run, and another method's result leaves no list behind.
        Succeed("train --config $/q/config.toml --out $/again");
        Assert.Equal(File.ReadAllText(In("q/model.json")), File.ReadAllText(In("again/model.json")));
        Succeed("train $/a.dat $/b.dat --method deep-tda --centres -2.5,2 --widths 0.1 --hidden 8 --out $/q --force");
        Assert.False(File.Exists(In("q/transition_state.csv")));
        Succeed("train --config $/q/config.toml --out $/again --force");
        Numbers.AssertClose([-2.5, 2], Summary("again")["findings"]["held_out_means"].AsArray().Select(mean => (double)mean), 0.1);
    }

    [Theory]
    [InlineData("vampnet")]
    [InlineData("spib")]
    public void FoundStates_AreListedAndTheirMembershipsCanBeProjected(string method)
    {
        Places.RequireLongSuite();
        var random = new Random(1);
        static bool IsRare(int row) => row / 40 % 4 == 0;
        WriteNpy(
            "x.npy",
            [.. Enumerable.Range(0, 2000).Select(row => new[] { (IsRare(row) ? 1 : 0) + random.Gaussians(1, 0.1)[0], random.NextDouble() })]
        );
        Succeed($"train $/x.npy --method {method} --lag 2 --cvs 1 --hidden 8 --out $/run");
        JsonNode summary = Summary("run");
        Assert.Equal(["1", "2"], summary["classification"]["states"].AsArray().Select(state => (string)state));
        Numbers.AssertClose([0.74, 0.26], summary["findings"]["populations"].AsArray().Select(share => (double)share), 0.005);

        Succeed("project $/run/memberships.json $/x.npy --out $/memberships.npy");
        Numbers.AssertClose(
            Enumerable.Range(0, 2000).Select(row => IsRare(row) ? 1.0 : 0),
            ReadRows(In("memberships.npy")).Select(row => row[1]),
            0.45
        );
        Succeed("explain $/run $/x.npy --out $/why");
    }
}
