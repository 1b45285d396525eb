using System.Text.Json.Nodes;

// Each training uses every core.
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace DeepCV.Cli.Tests;

/// <summary>A base for tests that call the tool. In a call, $ stands for the scratch folder and % for the repository.</summary>
public abstract class ToolTest : Scratch
{
    protected const string Alanine = "%/examples/alanine/run1.xtc --top %/examples/alanine/ala2.pdb";

    protected static readonly string Tool = Path.Combine(AppContext.BaseDirectory, "DeepCV.Cli");

    protected string[] Words(string call) =>
        [
            .. call.Split(' ')
                .Select(word =>
                    word.Replace('~', ' ') switch
                    {
                        ['$', .. var rest] => Folder + rest,
                        ['%', .. var rest] => Places.InRepository("") + rest,
                        var plain => plain,
                    }
                ),
        ];

    protected (int Code, string Out, string Error) Call(string call, bool interactive = false)
    {
        using StringWriter output = new(),
            error = new();
        return (App.Run(Words(call), new Terminal(output, error, interactive), default), output.ToString(), error.ToString());
    }

    protected (string Out, string Error) Succeed(string call)
    {
        (int code, string output, string error) = Call(call);
        Assert.True(code == 0, error);
        return (output, error);
    }

    /// <summary>Exit 2, one message, and no file made.</summary>
    protected void AssertBadInput(string call, params string[] expected)
    {
        string[] before = Directory.GetFileSystemEntries(Folder, "*", SearchOption.AllDirectories);
        (int code, string output, string error) = Call(call);
        Assert.True(code == 2, error);
        string last = error.TrimEnd().Split('\n')[^1];
        Assert.StartsWith("error: ", last, StringComparison.Ordinal);
        Assert.All(expected, part => Assert.Contains(part, last, StringComparison.Ordinal));
        Assert.DoesNotContain("Training:", error, StringComparison.Ordinal);
        Assert.Equal("", output);
        Assert.Equal(before, Directory.GetFileSystemEntries(Folder, "*", SearchOption.AllDirectories));
    }

    protected JsonNode Summary(string run) => JsonNode.Parse(File.ReadAllText(In($"{run}/summary.json")));
}
