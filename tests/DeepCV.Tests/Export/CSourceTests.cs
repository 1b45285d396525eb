using DeepCV.Export;
using DeepCV.Features;
using DeepCV.Geometry;
using DeepCV.Models;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Export;

public class CSourceTests : TargetTest
{
    private const string Compile = "gcc -std=c99 -pedantic -Wall -Wextra -Werror -O1 -fsanitize=undefined -fno-sanitize-recover";

    private double[] Run(CvModel model, double[] input, UnitCell? cell)
    {
        Places.Program("gcc");
        Export(model, "c");
        Write(
            "main.c",
            $$"""
            #include <stdio.h>
            #include "cv.h"
            int main(void) {
              double input[] = {{{Code.Numbers(input)}}}, cell[9] = {{{Code.Numbers(
                cell?.Vectors() ?? [0]
            )}}}, out[2 + 2 * CV_EACH * CV_TOTAL];
              cv_evaluate(input, cell, out, out + 2);
              for (int i = 0; i < 2 + 2 * CV_EACH * CV_TOTAL; i++) printf("%.17g\n", out[i]);
              return 0;
            }
            """
        );
        Assert.EndsWith("OK\n", Shell($"{Compile} -c cv.c && {Compile} cv.o check.c -lm -o check && ./check"), StringComparison.Ordinal);
        return Numerals(Shell($"{Compile} cv.o main.c -lm -o main && ./main"));
    }

    [Theory]
    [InlineData("tanh")]
    [InlineData("power")]
    [InlineData("softmax")]
    [InlineData("gaussian")]
    public void Gcc_EveryKindOfFeature_MatchesTheModel(string kernel) =>
        AssertMatches(Molecule(kernel), Scattered, TestModels.Cell, Run(Molecule(kernel), Scattered, TestModels.Cell), 1e-10);

    [Fact]
    public void Library_SumOfTheCvs_HasTheSumOfTheirGradientsAndVirials()
    {
        Places.Program("g++");
        const string Main = """
            #include <stdio.h>
            double sum(void *, const double *values, double *slopes) { return (slopes[0] = 2) * values[0] + (slopes[1] = -3) * values[1]; }
            int main() {
              double values[2], gradients[2 * CV_INPUTS], virials[18], gradient[CV_INPUTS], virial[9];
              cv_evaluate_used(input, cell, values, gradients, virials);
              printf("%.17g %.17g\n", cv_bias(input, cell, sum, 0, gradient, virial), 2 * values[0] - 3 * values[1]);
              for (int i = 0; i < CV_INPUTS; i++) printf("%.17g %.17g\n", gradient[i], 2 * gradients[i] - 3 * gradients[CV_INPUTS + i]);
              for (int i = 0; i < 9; i++) printf("%.17g %.17g\n", virial[i], 2 * virials[i] - 3 * virials[9 + i]);
            }
            """;
        CvModel model = Molecule();
        string frame =
            $"double input[] = {{{Code.Numbers(model.Reference.Values)}}}, cell[] = {{{Code.Numbers(TestModels.Cell.Vectors())}}};\n";
        Write("main.cpp", DeepCV.Export.C.CSource.Library(new ExportJob(model, new(), new())) + frame + Main);
        double[][] pairs = [.. Numerals(Shell("g++ main.cpp -o main && ./main")).Chunk(2)];
        Numbers.AssertRelative([.. pairs.Select(pair => pair[1])], [.. pairs.Select(pair => pair[0])], 1e-12);
    }

    [Theory]
    [InlineData("0.5 0 0 2.3 0.45 0 -1.7 1.9 0.4")]
    [InlineData("0.5 0 0 0.3 0.45 0 0 0 0")]
    public void Gcc_TinySkewedOrOpenCell_FindsTheSameImages(string vectors)
    {
        CvModel model = TestModels.Network(TestModels.AlanineFeatures("distances:all"));
        AssertMatches(model, Whole, new UnitCell(Numerals(vectors)), Run(model, Whole, new UnitCell(Numerals(vectors))), 1e-10);
    }

    [Fact]
    public void Gcc_ChainLongerThanTheCell_MatchesTheModel() =>
        AssertMatches(OfChain(), ScatteredChain, TestModels.Cell, Run(OfChain(), ScatteredChain, TestModels.Cell), 1e-10);

    [Theory]
    [InlineData("2.6 0 0 0.9 2.5 0 -1.1 1.2 2.3")]
    [InlineData("2.6 0 0 0.9 2.5 0 0 0 0")]
    [InlineData("")]
    public void Gcc_Surroundings_MatchTheModel(string vectors)
    {
        (CvModel model, UnitCell? cell) = (OfSolution(), vectors is "" ? null : new UnitCell(Numerals(vectors)));
        double[] frame = vectors.EndsWith("2.3", StringComparison.Ordinal)
            ? ScatteredSolution
            : Features.SurroundingsTests.Solution.Coordinates;
        AssertMatches(model, frame, cell, Run(model, frame, cell), 1e-10);
    }

    [Fact]
    public void Gcc_MoreAtomsThanTheStackHolds_MatchesTheModel()
    {
        var cell = new UnitCell([4, 0, 0, 0, 4, 0, 0, 0, 4]);
        TestSystem system = TestSystem.Peptide(12).InWater(400, cell, 1);
        FeatureSet features = FeatureSet.Create(
            TrajectorySet.Open([Write("wet.gro", system.Gro(cell))]),
            ["hydration:name O", "steinhardt:name OW", "positions:name CA", "distances:name CB"]
        );
        CvModel model = TestModels.Network(features, coordinates: system.Coordinates, cell: cell);
        AssertMatches(model, system.Coordinates, cell, Run(model, system.Coordinates, cell), 1e-10);
        Assert.EndsWith("OK\n", Shell("gcc -O2 cv.c check.c -lm -o check && ulimit -s 256 && ./check"), StringComparison.Ordinal);
    }

    [Fact]
    public void Gcc_Table_MatchesTheModel() =>
        AssertMatches(Table(), [0, 0.3, -2, 9, 1.1], null, Run(Table(), [0, 0.3, -2, 9, 1.1], null), 1e-10);

    [Fact]
    public void Gcc_HostileColumnNames_StayInTheirComment()
    {
        CvModel model = TestModels.Network(FeatureSet.Create(TrajectorySet.Open([Write("t.csv", "*/ oops,b??/\n1.5,2.5\n")]), []));
        AssertMatches(model, [1, 2], null, Run(model, [1, 2], null));
    }

    [Fact]
    public void Metadynamics_OneHill_HasTheSlopeOfAGaussian()
    {
        Places.Program("gcc");
        Export(Table(), "c");
        Write(
            "main.c",
            "#include <stdio.h>\n#include \"metadynamics.h\"\nint main(void) { static Bias b; bias_add_hill(&b, 1); printf(\"%g\", bias_slope(&b, 1 + bias_width)); return 0; }\n"
        );
        Assert.Equal(-1.2 * Math.Exp(-0.5) / (4 / 30.0), Numerals(Shell($"{Compile} main.c -lm -o main && ./main"))[0], 0.05);
    }
}
