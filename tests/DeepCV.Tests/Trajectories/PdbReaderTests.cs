using DeepCV.Trajectories;

namespace DeepCV.Tests.Trajectories;

public class PdbReaderTests : Scratch
{
    private const string Atoms = """
        ATOM      1  CA AALA A   7       1.000   2.000   3.000  0.50  0.00
        ATOM      2  CA BALA A   7       9.000   9.000   9.000  0.50  0.00
        ATOM      9 1HB  ALA A   7    -100.000-200.000-300.000
        HETATM   10 CA    CA BA000       4.000   5.000   6.000  1.00  0.00

        """;

    [Fact]
    public void ReadTopology_NoElementColumn_InfersThemAndKeepsTheFirstLocation()
    {
        Topology topology = FileFormats.ReadTopology(Write("a.pdb", Atoms));
        Assert.Equal(["C", "H", "Ca"], topology.Atoms.Select(atom => atom.Element));
        Assert.Equal([7, 7, 10_000], topology.Atoms.Select(atom => atom.Residue.Number));
    }

    [Fact]
    public void Read_Models_GivesNanometresCellsAndTimes()
    {
        static string Model(int time) =>
            $"TITLE     Run t= {time}.00000 step= 5\nCRYST1   30.000   40.000   50.000  90.00  90.00  90.00 P 1\nMODEL        1\n{Atoms}ENDMDL\n";
        List<StoredFrame> frames = Frames.Read(Write("a.pdb", Model(4) + Model(6) + "END\n"));
        Assert.Equal([4.0, 6], frames.Select(frame => frame.TimePs));
        Numbers.AssertClose([0.1, 0.2, 0.3, -10, -20, -30, 0.4, 0.5, 0.6], frames[1].Values, 1e-12);
        Assert.Equal(new(0, 4, 0), frames[1].Cell.B);
    }

    [Fact]
    public void Read_PlaceholderCell_IsNoCell() =>
        Assert.Null(Frames.Read(Write("a.pdb", "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1\n" + Atoms))[0].Cell);

    [Fact]
    public void Read_BadCoordinate_NamesTheLine() =>
        AssertRefused(
            () => Frames.Read(Write("a.pdb", Atoms.Replace("5.000", "5,000", StringComparison.Ordinal))),
            "a.pdb",
            "line 4",
            "'5,000'"
        );
}
