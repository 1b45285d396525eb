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
            int main() {
              double weights[] = {2, -3}, values[2], gradients[2 * CV_INPUTS], virials[18], gradient[CV_INPUTS], virial[9];
              cv_evaluate_used(input, cell, values, gradients, virials);
              cv_differentiate_sum(input, cell, weights, gradient, virial);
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
