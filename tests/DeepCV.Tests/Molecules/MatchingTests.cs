using DeepCV.Export;
using DeepCV.Features;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Molecules;

public class MatchingTests : Scratch
{
    private static FeatureSet Create(string path, params string[] specs) => FeatureSet.Create(TrajectorySet.Open([path]), specs);

    private double[] Values(FeatureSet features, string path)
    {
        features.WriteTable(TrajectorySet.Open([path]), In("values.npy"), overwrite: true);
        return ReadRows(In("values.npy"))[0];
    }

    [Fact]
    public void Export_TheStoredModelUnderGromacsNames_MatchesByBondsAndSaysSo()
    {
        var log = new NoteLog();
        CvModel model = CvModel.Load(Places.InRepository("models/alanine.json")).ForTopology(Places.Case("atom-names/gromacs.gro"), log);
        Exporter.Export(model, "plumed", Folder);
        Assert.Contains("by their bonds (NME3-C as NME3-CH3", Assert.Single(log.Notes), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("amber99sb-ildn")]
    [InlineData("charmm27")]
    [InlineData("oplsaa")]
    public void Features_UnderTheNamesAndOrderOfPdb2gmx_KeepTheirValues(string forceField)
    {
        string start = Places.SharedData("pentapeptide/top.pdb");
        Gromacs.Run(Folder, $"pdb2gmx -f {start} -o named.pdb -ff {forceField} -water none -ignh");

        // pdb2gmx builds the terminal oxygens anew.
        FeatureSet features = Create(start, "distances:heavy and not (resid 5 and element O)");
        Numbers.AssertClose(Values(features, start), Values(features, In("named.pdb")), 1e-9);
    }

    [Fact]
    public void Features_OfALigandWithOtherNamesInAnotherOrder_KeepTheirValues()
    {
        TestSystem ligand = TestSystem.Zigzag("DRG", "C1", "C2", "N3", "C4", "C5", "O6");
        var renamed = new TestSystem([
            .. Enumerable.Reverse(ligand.Atoms).Select((atom, i) => atom with { Name = $"{atom.Name[0]}{i + 1}", Residue = "UNL" }),
        ]);
        FeatureSet features = Create(Write("first.gro", ligand.Gro()), "distances:all");
        Numbers.AssertClose(Values(features, In("first.gro")), Values(features, Write("second.gro", renamed.Gro())), 1e-12);
    }

    [Fact]
    public void Match_OfSymmetricAtomsWithOtherNames_IsRefusedAsAmbiguous()
    {
        FeatureSet features = Create(
            Write("first.gro", TestSystem.Zigzag("DRG", "O1", "C2", "N3", "C4", "O5").Gro()),
            "distances:name O1 N3"
        );
        string other = Write("second.gro", TestSystem.Zigzag("DRG", "OA", "CA1", "NX", "CB1", "OB").Gro());
        AssertRefused(() => Values(features, other), "DRG1-O1", "second.gro", "ambiguous", "DRG1-OA", "DRG1-OB");
    }

    [Fact]
    public void Match_OfAnotherMolecule_IsRefused()
    {
        FeatureSet features = Create(Write("first.gro", TestSystem.Zigzag("DRG", "C1", "C2", "N3", "O4").Gro()), "distances:all");
        string other = Write("second.gro", TestSystem.Zigzag("UNL", "CX", "NX", "CY", "OX").Gro());
        AssertRefused(() => Values(features, other), "second.gro", "none with its bonds");
    }
}
