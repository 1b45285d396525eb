using CsCheck;
using DeepCV.Selections;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Selections;

public class SelectionTests : Scratch
{
    private static readonly Topology System = new(
        "system.pdb",
        [
            .. new[] { "N", "H", "CA", "CB", "C", "O" }.Select(name => new AtomRecord(name, "ALA", 5) { Chain = "A" }),
            .. new[] { "N", "CA", "C", "O" }.Select(name => new AtomRecord(name, "GLY", 5) { Chain = "a", Insertion = "B" }),
            .. new[] { "OW", "HW1", "MW" }.Select(name => new AtomRecord(name, "SOL", 20)),
            new AtomRecord("CA", "CA", 21),
            .. new[] { "C1'", "CL1" }.Select(name => new AtomRecord(name, "2PG", -3)),
        ]
    );

    [Theory]
    [InlineData("protein", "0 1 2 3 4 5 6 7 8 9")]
    [InlineData("backbone and chain A", "0 2 4 5")]
    [InlineData("heavy and not protein", "10 13 14 15")]
    [InlineData("water", "10 11 12")]
    [InlineData("name CA", "2 7 13")]
    [InlineData("NAME ca AND Element c", "2 7")]
    [InlineData("element Cl Ca", "13 15")]
    [InlineData("name C? and not name CA", "3")]
    [InlineData("name H* C1'", "1 11 14")]
    [InlineData("resname 2PG", "14 15")]
    [InlineData("resid 6-20", "10 11 12")]
    [InlineData("resid 20 to 21 -3", "10 11 12 13 14 15")]
    [InlineData("resid 5B", "6 7 8 9")]
    [InlineData("index 0 3:4", "0 3 4")]
    [InlineData("serial 1", "0")]
    [InlineData("water or name N and chain a", "6 10 11 12")]
    [InlineData("(water or name N)and not(hydrogen or chain a)", "0 10 12")]
    public void Select_Expression_MatchesTheseAtoms(string text, string atoms) =>
        Assert.Equal(atoms, string.Join(' ', Selection.Select(text, System)));

    [Theory]
    [InlineData("protien", "Did you mean 'protein'?")]
    [InlineData("name", "needs a value")]
    [InlineData("name CA resid 5", "character 9")]
    [InlineData("(water", "')' is missing")]
    [InlineData("resid 9-5", "backwards")]
    [InlineData("resid five", "not a number")]
    [InlineData("name XX", "matches no atom of system.pdb")]
    public void Select_Mistake_SaysWhatAndWhere(string text, string cause) => AssertRefused(() => Selection.Select(text, System), cause);

    [Fact]
    public void Select_DeepNesting_IsRefusedButALongChainIsNot()
    {
        AssertRefused(() => Selection.Select(new string('(', 100_000) + "all", System), "limit of 100");
        Assert.Equal(16, Selection.Select(string.Join(" and ", Enumerable.Repeat("all", 50_000)), System).Length);
    }

    [Fact]
    public void Select_RandomWords_GivesAtomsOrAClearError() =>
        Gen.OneOf(
                "name",
                "resid",
                "index",
                "and",
                "or",
                "not",
                "(",
                ")",
                "to",
                "-",
                "5",
                "1-9",
                "99999999999",
                "CA",
                "*",
                "'",
                "\"",
                "\\",
                "water",
                ""
            )
            .Array[0, 8]
            .Check(3000, words =>
                Assert.True(Record.Exception(() => Selection.Select(string.Join(' ', words), System)) is null or InputException)
            );
}
