using System.Text.Json.Nodes;
using DeepCV.Cli.Commands;

namespace DeepCV.Cli.Tests;

/// <summary>The files in Released stand for users' scripts and results. They may be added to, and never written anew.</summary>
public class ReleasedTests : ToolTest
{
    private const string Released = "tests/DeepCV.Cli.Tests/Released";

    [Fact]
    public void CommandsAndFlags_AreThoseOnRecord()
    {
        IEnumerable<string> current = Verb.All.Select(verb =>
            string.Join(
                ' ',
                [
                    verb.Name,
                    .. verb.Operands.Select(operand => operand.Key),
                    .. verb.Flags.Select(flag => $"--{flag.Key}").Order(StringComparer.Ordinal),
                ]
            )
        );
        Assert.Equal(File.ReadAllLines(Places.InRepository($"{Released}/flags.txt")), current);
    }

    [Theory]
    [InlineData("train", "hde")]
    [InlineData("train", "lda")]
    [InlineData("compare", "compare")]
    [InlineData("embed", "map")]
    [InlineData("explain", "explain")]
    [InlineData("fes", "fes")]
    [InlineData("distill", "distill")]
    [InlineData("train", "held-out")]
    [InlineData("train", "deep-tda")]
    [InlineData("train", "vampnet")]
    [InlineData("compare", "compare-held-out")]
    [InlineData("fes", "fes-summary")]
    [InlineData("states", "states")]
    [InlineData("sample", "sample")]
    public void StoredConfig_RunAgain_WritesEveryFileKeyAndColumn(string command, string name)
    {
        if (command == "sample")
        {
            Places.RequireLongSuite();
            Places.Python("openmm", "", Folder);
        }

        Succeed($"{command} --config %/{Released}/{name}/config.toml --out $/run");
        foreach (string stored in Directory.GetFiles(Places.InRepository($"{Released}/{name}")))
        {
            string again = In($"run/{Path.GetFileName(stored)}");
            Assert.True(File.Exists(again), again);
            Assert.Empty(Keys(stored).Except(Keys(again)));
        }
    }

    [Fact]
    public void StoredMap_PlacesItsOwnFramesWhereTheyLay()
    {
        Succeed($"project %/{Released}/map %/{Released}/table.csv --out $/placed.csv");
        Numbers.AssertClose(
            Frames.Read(Places.InRepository($"{Released}/map/embedding.csv")).Select(row => row.Values),
            Frames.Read(In("placed.csv")).Select(row => row.Values),
            1e-4
        );
    }

    private static IEnumerable<string> Keys(string path) =>
        path.EndsWith("summary.json", StringComparison.Ordinal) ? Keys(JsonNode.Parse(File.ReadAllText(path)), "")
        : path.EndsWith(".csv", StringComparison.Ordinal) ? File.ReadLines(path).First().Split(',')
        : [];

    private static IEnumerable<string> Keys(JsonNode node, string at) =>
        node switch
        {
            JsonObject members => members.SelectMany(member => Keys(member.Value, $"{at}.{member.Key}")),
            JsonArray items => items.SelectMany(item => Keys(item, at)).Append(at),
            _ => [at],
        };
}
