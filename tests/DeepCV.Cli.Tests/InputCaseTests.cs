using System.Globalization;

namespace DeepCV.Cli.Tests;

/// <summary>Weights, ensembles and molecules as people have them, each with its right value.</summary>
public class InputCaseTests : ToolTest
{
    [Theory]
    [InlineData("weight-column", "@/we.csv --weight weight", null)]
    [InlineData("weight-column", "@/logw.csv --log-weight logweight", null)]
    [InlineData("hills-as-input", "@/HILLS --features columns:x", null)]
    [InlineData("amber-half", "--windows @/meta.rk2 --energy-unit kcal", "without the half")]
    [InlineData("colvars-width", "--windows @/meta.width --energy-unit kcal", "square of its width")]
    [InlineData("bias-in-ev", "@/COLVAR --features columns:x --bias metad.rbias --energy-unit ev", null)]
    [InlineData("extra-restraints", "* --features columns:d --bias umb.bias,ra.bias,rb.bias,uw.bias", null)]
    [InlineData("reus-demuxed", "* --features columns:x --bias umb.bias", "correlation times")]
    [InlineData("walkers-merged", "@/COLVAR --features columns:x --bias metad.rbias", null)]
    public void Fes_OfAWeightedEnsemble_IsTheRightProfile(string name, string call, string? warning)
    {
        string folder = Places.Shared($"cases/{name}");
        string error = Succeed(
            $"fes {call.Replace("@", folder).Replace("*", string.Join(' ', Directory.GetFiles(folder, "COLVAR.*")))} --temperature 300 --out $/fes"
        ).Error;
        Assert.Equal(warning is not null, error.Contains("warning:", StringComparison.Ordinal));
        Assert.Contains(warning ?? "", error, StringComparison.Ordinal);

        // A bin's free energy is that of its whole width.
        double[][] right = Rows(Path.Combine(folder, "right.txt"));
        double Right(double x) =>
            right
                .Zip(right.Skip(1))
                .Where(pair => pair.First[0] <= x && x < pair.Second[0])
                .Select(pair => double.Lerp(pair.First[1], pair.Second[1], (x - pair.First[0]) / (pair.Second[0] - pair.First[0])))
                .FirstOrDefault(double.NaN);
        double[][] bins = Rows(In("fes/fes.csv"));
        double InBin(double x) =>
            -2.494 * Math.Log(Enumerable.Range(-10, 21).Average(i => Math.Exp(-Right(x + (i * (bins[1][0] - bins[0][0]) / 21)) / 2.494)));
        double[] misses = [.. bins.Select(bin => bin[1] - InBin(bin[0])).Where(double.IsFinite)];
        Assert.True(misses.Length > 8);
        Assert.InRange(Math.Sqrt(misses.Average(miss => Math.Pow(miss - misses.Average(), 2))), 0, 1);
    }

    [Theory]
    [InlineData("weight-column/we.csv", "", "--weight")]
    [InlineData("bias-in-ev/COLVAR", " --features columns:x --bias metad.rbias", "--energy-unit ev")]
    public void Fes_WithAFlagMissing_IsUnconvergedAndNamesIt(string file, string flags, string cure)
    {
        Assert.Contains(
            cure,
            Succeed($"fes {Places.Shared($"cases/{file}")}{flags} --temperature 300 --out $/fes").Error,
            StringComparison.Ordinal
        );
        Assert.False((bool)Summary("fes")["converged"]);
    }

    [Theory]
    [InlineData("@/remd-by-temperature/COLVAR.0 --features columns:x", 3.89, true)]
    [InlineData("@/remd-by-temperature/COLVAR.0 --features columns:x --replica-exchange", 3.89, false)]
    [InlineData("@/remd-by-temperature/COLVAR.0 @/remd-by-temperature/COLVAR.3 --energy ene --temperatures 300,580", 3.89, false)]
    [InlineData("@/weight-column/we.csv --weight weight", 7.7, false)]
    [InlineData("@/hills-as-input/HILLS --features columns:x", 7.7, false)]
    public void States_WithoutOwnKinetics_HaveFreeEnergiesAndNoRates(string call, double freeEnergy, bool warns)
    {
        string error = Succeed($"states {call.Replace("@", Places.Shared("cases"))} --temperature 300 --out $/states").Error;
        Assert.Equal(warns, error.Contains("--replica-exchange", StringComparison.Ordinal));
        Assert.Equal(2, Summary("states")["states"].AsArray().Count);
        Assert.Equal(freeEnergy, (double)Summary("states")["states"][1]["free_energy_kj_mol"], 0.4);
        Assert.NotNull(Summary("states")["rates_left_out"]);
        Assert.Single(File.ReadAllLines(In("states/rates.csv")));
    }

    [Theory]
    [InlineData("cp2k-no-cell", "@/cp2k-pos-1.xyz --top @/box.pdb --features distances:all", 0, 0.28)]
    [InlineData("cp2k-no-cell", "@/cp2k-pos-1.xyz --cell 0.9,1,1 --features distances:all", 0, 0.18)]
    [InlineData("cp2k-no-cell", "@/cp2k-pos-1.xyz --top @/box.pdb --no-pbc --features distances:all", 0, 0.72)]
    [InlineData("pseudouridine", "@/rna.pdb --features torsions:chi", 2, -0.118)]
    [InlineData("drude", "@/drude.dcd --top @/drude.psf --features coordination:heavy~and~resid~1,heavy~and~resid~3", 0, 5.16)]
    [InlineData("drude", "@/drude.pdb --features coordination:heavy~and~resid~1,heavy~and~resid~3", 0, 5.16)]
    public void Featurize_AnUnusualMolecule_GivesTheRightValue(string name, string call, int column, double right) =>
        Assert.Equal(right, Features(call.Replace("@", Places.Shared($"cases/{name}")))[0][column], 0.002);

    [Fact]
    public void Featurize_HydrogensLastOrAllResiduesOfOneNumber_IsAsUsual()
    {
        string folder = Places.Shared("cases/hydrogens-last");
        Assert.Equal(
            Features($"{folder}/normal.pdb --features com-distances:all")[0],
            Features($"{folder}/hlast.pdb --features com-distances:all")[0],
            (a, b) => Math.Abs(a - b) < 1e-9
        );
        string peptide = Places.SharedData("asp7-glu7/asp7.pdb");
        File.WriteAllLines(
            In("one.pdb"),
            File.ReadLines(peptide)
                .Select(line => line.StartsWith("ATOM", StringComparison.Ordinal) ? $"{line[..22]}   1{line[26..]}" : line)
        );
        Assert.Equal(Features($"{peptide} --features torsions:phi,psi"), Features("$/one.pdb --features torsions:phi,psi"));
    }

    [Fact]
    public void Featurize_AGlycopeptide_HasTheTorsionsOfItsLink()
    {
        Succeed($"featurize {Places.Shared("cases/glycan-link/glycopeptide.pdb")} --out $/features.csv");
        Assert.All(["NLN2-CB_NLN2-CG_NLN2-ND2_4GB4-C1", "NLN2-CG_NLN2-ND2_4GB4-C1_4GB4"], link =>
            Assert.Contains(link, File.ReadLines(In("features.csv")).First(), StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Featurize_AHelixOfBeads_DiffersFromItsMirrorImage()
    {
        double[] Helix(int hand) =>
            Features(
                Write(
                    "helix.xyz",
                    "8\n\n"
                        + string.Concat(
                            Enumerable
                                .Range(0, 8)
                                .Select(i =>
                                    FormattableString.Invariant($"X {2.3 * Math.Cos(1.7 * i)} {hand * 2.3 * Math.Sin(1.7 * i)} {1.5 * i}\n")
                                )
                        )
                )
            )[0];
        Assert.Equal(5, Helix(1).Zip(Helix(-1)).Count(pair => Math.Abs(pair.First - pair.Second) > 0.5));
    }

    [Fact]
    public void Featurize_SuperposedFrames_IgnoresTheirCell()
    {
        string folder = Places.Shared("cases/superposed");
        foreach (string file in (string[])["fit.xtc", "raw.xtc"])
        {
            string error = Succeed(
                $"featurize {folder}/{file} --top {folder}/top.gro --features distances:index~8~22 --out $/d.npy --force"
            ).Error;
            Assert.Equal(file == "fit.xtc", error.Contains("superposed", StringComparison.Ordinal));
            Assert.Equal(
                "True",
                Places
                    .Python(
                        "numpy",
                        $"import numpy as np; print(abs(np.load('d.npy').ravel() - np.load('{folder}/right.npy').ravel()).max() < 0.003)",
                        Folder
                    )
                    .Trim()
            );
        }
    }

    [Fact]
    public void Train_OnPermutedAtoms_IsDoubted()
    {
        double[][] frames =
        [
            .. Frames
                .Read(Places.Example("run1.xtc"), 2000)
                .Select(frame => frame.Values.Chunk(3).Reverse().SelectMany(atom => atom).ToArray()),
        ];
        WriteNpy("reversed.npy", frames, asCoordinates: true);
        Assert.Contains(
            "another order",
            Succeed(
                "train $/reversed.npy --top %/examples/alanine/ala2.pdb --features distances:heavy --method tica --lag 2 --out $/run"
            ).Error,
            StringComparison.Ordinal
        );
        Assert.Contains(Summary("run")["checks"].AsArray(), check => (string)check["name"] == "frame_faults" && !(bool)check["passed"]);
        Assert.NotEqual("good", (string)Summary("run")["cv_trust"]);
    }

    [Theory]
    [InlineData("--cell 3,3", "--cell takes three lengths")]
    [InlineData("--cell 3,3,3,20,20,170", "--cell")]
    [InlineData("--temperatures 300", "--energy")]
    [InlineData("--energy e --temperatures 300,hot", "'hot'")]
    [InlineData("--weight w --bias b --temperature 300", "whole weight")]
    [InlineData("--replica-exchange --no-replica-exchange", "not both")]
    [InlineData("--bias b --temperature 300 --energy-unit joule", "ev or hartree")]
    public void States_WithFlagsThatDoNotFit_AreRefused(string flags, string cause) =>
        AssertBadInput($"states {Alanine} {flags} --out $/run", cause);

    private static double[][] Rows(string path) =>
        [
            .. File.ReadLines(path)
                .Where(line => line is [not '#', ..] && !char.IsLetter(line[0]))
                .Select(line =>
                    line.Split(line.Contains(',') ? ',' : ' ')
                        .Select(cell => double.TryParse(cell, CultureInfo.InvariantCulture, out double value) ? value : double.NaN)
                        .ToArray()
                ),
        ];

    private double[][] Features(string call)
    {
        Succeed($"featurize {call} --out $/features.npy --force");
        return ReadRows(In("features.npy"));
    }
}
