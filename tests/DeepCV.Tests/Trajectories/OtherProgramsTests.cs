using DeepCV.Trajectories;

namespace DeepCV.Tests.Trajectories;

/// <summary>Files that bend their formats, as some programs write them.</summary>
public class OtherProgramsTests : Scratch
{
    private const string Atom = "ATOM      1  CA  ALA A   1       1.000   2.000   3.000  1.00  0.00\n";

    private static string Cell(int angstroms) => $"CRYST1   {angstroms}.000   50.000   50.000  90.00  90.00  90.00 P 1\n";

    [Theory]
    [InlineData("{0}MODEL 1\n{2}ENDMDL\n{1}MODEL 2\n{2}ENDMDL\n")]
    [InlineData("MODEL 1\n{0}{2}ENDMDL\nMODEL 2\n{1}{2}ENDMDL\n")]
    [InlineData("MODEL 1\n{2}{0}ENDMDL\nMODEL 2\n{2}{1}ENDMDL\n")]
    [InlineData("MODEL 1\n{2}ENDMDL\n{0}MODEL 2\n{2}ENDMDL\n{1}END\n")]
    public void Pdb_CellBeforeInOrAfterEachModel_BelongsToThatModel(string layout)
    {
        string path = Write("a.pdb", string.Format(null, layout, Cell(80), Cell(70), Atom));
        Numbers.AssertClose([8, 7], Frames.Read(path).Select(frame => frame.Cell.A.X), 1e-12);
    }

    [Fact]
    public void Pdb_OfMdAnalysisWithCellsAfterTheModels_HasEachModelsCell() =>
        Numbers.AssertClose(
            [8, 7, 6],
            Frames.Read(Places.Shared("cases/cryst-after-model/model_then_cryst.pdb")).Select(frame => frame.Cell.A.X),
            1e-12
        );

    [Fact]
    public void Dcd_OfOldMdAnalysis_IsReadInSpiteOfItsTitleLength() =>
        Assert.Equal(5, Frames.Read(Places.Shared("cases/old-mda-dcd/test.dcd")).Count);

    [Fact]
    public void Gro_WhoseBoxFieldsTouch_IsReadByTheirWidth()
    {
        string path = Write("a.gro", "wide\n1\n    1ALA     CA    1   1.000   2.000   3.000\n12000.0000023000.0000034000.00000\n");
        Assert.Equal([12000, 0, 0, 0, 23000, 0, 0, 0, 34000], Frames.Read(path)[0].Cell.Vectors());
        Assert.Equal(40_000, Frames.Read(Places.Shared("cases/huge-box/huge_box.gro"))[0].Cell.C.Z);
    }

    [Fact]
    public void Cell_ThatCannotHoldItsAtoms_IsAPlaceholder()
    {
        TestSystem peptide = TestSystem.Peptide(4);
        string path = Write("a.gro", peptide.Gro(new([0.1, 0, 0, 0, 0.2, 0, 0, 0, 0.3])));
        Assert.Equal(
            (peptide.Atoms[0].Place - peptide.Atoms[19].Place).Length,
            Featurize([path], null, "distances:index 0 19")[0][0],
            1e-8
        );
        Assert.Null(Frames.Read(Places.Shared("cases/tiny-cell/native2.pdb"))[0].Cell);
    }

    [Fact]
    public void Table_WithWalkersThatTakeTurns_GivesEachItsOwnRun()
    {
        string path = Write("a.csv", "time,walker,x\n0,0,1\n0,1,10\n1,0,2\n1,1,20\n2,0,3\n2,1,30\n");
        Assert.Equal(2, TrajectorySet.Open([path]).Runs.Count);
        Assert.Equal([1, 2, 3, 10, 20, 30], Featurize([path], null).Select(row => row[0]));
    }
}
