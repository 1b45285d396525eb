using DeepCV.Models;

namespace DeepCV.Tests.Export;

/// <summary>Run when Colvars's stand-alone driver, built with Lepton, is on the PATH. It has unit masses and no cell.</summary>
public class ColvarsTests : TargetTest
{
    [Theory]
    [InlineData("namd", 10, "distances:heavy", "torsions:phi,psi", "angles:backbone")]
    [InlineData("lammps-electron", 18.89726124, "contacts:heavy,separation=1,r0=0.4")]
    [InlineData("lammps-metal", 10, "coordination:heavy")]
    [InlineData("lammps", 10, "coordination:name O,name N,n=4,m=10")]
    [InlineData("lammps", 10, "rg:heavy", "distances:name O,name N,axis=y")]
    [InlineData("namd", 10, Toy.NewKindTests.Spec)]
    [InlineData("gromacs", 1, "distances:backbone", "rmsd:heavy", "com-distances:name O,name N")]
    public void Driver_InEachEnginesUnits_MatchesTheModel(string engine, double perNm, params string[] specs)
    {
        AssertDriverMatches(TestModels.Network(TestModels.AlanineFeatures(specs)), Whole, engine, perNm);
    }

    [Fact]
    public void Driver_UnderASoftmax_MatchesTheModel() =>
        AssertDriverMatches(TestModels.Network(TestModels.AlanineFeatures("distances:heavy"), "softmax"), Whole, "namd", 10);

    [Fact]
    public void Driver_ChainLongerThanTheCell_MatchesTheModelAndIsToldNotToFoldIt()
    {
        AssertRefused(() => Export(OfChain(), "colvars"), "folds distances at half the cell", "PLUMED");
        AssertDriverMatches(OfChain("coordination", "com-"), Chain.Coordinates, "namd", 10);
        Assert.Matches(@"atomNumbers 2 }\s*group2 { atomNumbers 42 }\s*forceNoPBC yes", File.ReadAllText(In("colvars.conf")));
        Assert.Matches(@"atomNumbers 2 }\s*group2 { atomNumbers 46 }\s*}", File.ReadAllText(In("colvars.conf")));
    }

    [Fact]
    public void CheckAndExample_Run()
    {
        Places.Program("run_colvars_test");
        Export(TestModels.Network(TestModels.AlanineFeatures("distances:heavy")), "colvars");
        Assert.EndsWith("OK\n", Shell("sh check.sh"), StringComparison.Ordinal);
        Assert.Contains("metadynamics", Shell("run_colvars_test -c metadynamics.conf -t reference.xyz -o out"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("namd", "tanh", "positions:heavy", "positions features")]
    [InlineData("gromacs", "tanh", "torsions:phi", "Lepton")]
    [InlineData("namd", "tanh", "coordination:heavy,d0=0.1", "d0")]
    [InlineData("namd", "tanh", "coordination:heavy,dmax=0.9", "dmax")]
    [InlineData("namd", "tanh", "neighbours:heavy", "neighbours features")]
    [InlineData("gromacs", "softmax", "distances:heavy", "softmax")]
    [InlineData("namd", "gaussian", "distances:heavy", "kernel")]
    public void Export_WhatColvarsCannotExpress_IsRefusedWithTheWayOut(string engine, string kernel, string spec, string cause)
    {
        AssertRefused(
            () => Export(TestModels.Network(TestModels.AlanineFeatures(spec), kernel), "colvars", new() { Engine = engine }),
            cause,
            "`Distiller.Distill`"
        );
        Assert.Empty(Directory.GetFiles(Folder));
    }

    private void AssertDriverMatches(CvModel model, double[] whole, string engine, double perNm)
    {
        Places.Program("run_colvars_test");
        Export(model, "colvars", new() { Engine = engine });

        // The driver knows only its own units, so it is given the engine's numbers under that name.
        Write("frame.xyz", Xyz(Array.ConvertAll(whole, nm => nm * perNm), []));
        Write("bias.conf", "linear {\ncolvars cv1\ncenters 0\nforceConstant -1\n}\n");
        Shell($"sed 's/1-[0-9]*/1-{whole.Length / 3}/' atoms.conf | cat - colvars.conf bias.conf | grep -vE '^units| width ' > drive.conf");
        Shell("run_colvars_test -c drive.conf -t frame.xyz -o out --force");
        double[] forces = Numerals(File.ReadAllText(Directory.GetFiles(Folder, "out*force*").Single()));
        double[] cvs = Numerals(File.ReadLines(In("out.colvars.traj")).Last())[1..3];
        AssertMatches(model, whole, null, [.. cvs, .. forces.Select(force => force * perNm)], 1e-6);
    }
}
