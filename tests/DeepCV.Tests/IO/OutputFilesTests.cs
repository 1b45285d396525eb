using DeepCV.IO;

namespace DeepCV.Tests.IO;

public class OutputFilesTests : Scratch
{
    [Fact]
    public void Dispose_WithoutCommit_LeavesTheEarlierFileAndNothingElse()
    {
        Write("a", "earlier");
        using (var output = new OutputFiles(overwrite: true))
        {
            output.Write(In("a"), "later");
            output.Write(In("b"), "later");
        }

        Assert.Equal("earlier", File.ReadAllText(Assert.Single(Directory.GetFiles(Folder))));
    }

    [Fact]
    public void Check_PlaceThatCannotTakeTheFile_SaysWhy()
    {
        AssertRefused(() => OutputFiles.Check(Write("a", ""), overwrite: false), "`overwrite`");
        AssertRefused(() => OutputFiles.Check(In("a/b/c"), overwrite: true), "is a file, not a folder");
        AssertRefused(() => OutputFiles.Check(Folder, overwrite: true), "is a folder");
    }

    [Theory]
    [InlineData("p.x", "p.x")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    [InlineData("=1+1", "'=1+1")]
    public void CsvCell_UsersText_StaysText(string text, string cell) => Assert.Equal(cell, Csv.Row([text]));
}
