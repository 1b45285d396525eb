using DeepCV.Export;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Export;

public class PlumedInputTests : Scratch
{
    private static readonly double[][] Cell =
    [
        .. new[] { TestModels.Cell.A, TestModels.Cell.B, TestModels.Cell.C }.Select(v => new[] { v.X, v.Y, v.Z }),
    ];

    private string Exported(CvModel model) =>
        File.ReadAllText(
            Exporter
                .Export(model, "plumed", Folder, new() { Overwrite = true })
                .Single(path => path.EndsWith("plumed.dat", StringComparison.Ordinal))
        );

    private double[] ByTheRules(CvModel model, double[] coordinates, double[][]? cell)
    {
        var rules = new PlumedRules(coordinates, cell);
        rules.Run(Exported(model));
        return [rules.Values["cv1"], rules.Values["cv2"]];
    }

    [Fact]
    public void Export_StoredModel_GivesTheValuesOfProjectByPlumedsRules()
    {
        CvModel model = CvModel.Load(Places.InRepository("models/alanine.json"));
        model.Project(TrajectorySet.Open([Places.Example("run1.xtc")], new ReadOptions { Stride = 1000 }), In("cv.npy"));
        Numbers.AssertClose(
            ReadRows(In("cv.npy")),
            Enumerable.Range(0, 10).Select(i => ByTheRules(model, TestModels.AlanineFrame(1000 * i), null)),
            1e-10
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Export_BrokenMolecule_MakesTheSamePeriodicChoiceAsTheModel(bool periodic)
    {
        TrajectorySet set = TrajectorySet.Open([Places.Example("ala2.pdb")], new ReadOptions { Periodic = periodic });
        CvModel model = TestModels.Network(FeatureSet.Create(set, ["distances:name C*", "torsions:phi,psi"]));
        double[] whole = TestModels.AlanineFrame(9),
            broken = Frames.Scatter(whole, TestModels.Cell, new Random(3));
        Numbers.AssertClose(model.Evaluate(broken, TestModels.Cell), ByTheRules(model, broken, Cell), 1e-10);
        Assert.Equal(periodic, Math.Abs(model.Evaluate(whole)[0] - model.Evaluate(broken, TestModels.Cell)[0]) < 1e-10);
    }

    [Fact]
    public void Export_TableModel_ReadsTheUsersLabels()
    {
        CvModel model = TableModel("p.x");
        var rules = new PlumedRules([], null) { Values = { ["p.x"] = 0.4 } };
        rules.Run(Exported(model));
        Numbers.AssertClose(model.Evaluate([0.4]), [rules.Values["cv1"], rules.Values["cv2"]], 1e-12);
    }

    [Theory]
    [InlineData("x\nLOAD FILE=a.so")]
    [InlineData("x\n")]
    [InlineData("a,b")]
    [InlineData("cv1")]
    public void Export_ColumnNameThatIsNoLabel_IsRefused(string name) =>
        AssertRefused(() => Exported(TableModel(name)), "cannot be used in PLUMED");

    [Fact]
    public void Export_HostileAtomName_StaysInItsComment()
    {
        var atoms = new AtomInputs(
            2,
            true,
            [new AtomInput(0, "\nLOAD FILE=a.so {", "X", 1, "", ""), new AtomInput(1, "B", "X", 1, "", "")],
            [],
            []
        );
        CvModel model = TestModels.Network(new FeatureSet(atoms, [new Distances([new AtomPair(0, 1)])]));
        Numbers.AssertClose(model.Evaluate([0, 0, 0, 1, 0, 0]), ByTheRules(model, [0, 0, 0, 1, 0, 0], null), 1e-12);
    }

    private static CvModel TableModel(string column) =>
        TestModels.Network(new FeatureSet(new ColumnInputs(1, true, [new ColumnInput(0, column)]), [new Columns([new Column(0)])]));
}
