using CsCheck;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Storage;

namespace DeepCV.Learning.Tests.Linear;

public class MomentsTests
{
    [Fact]
    public void Of_AnyWidthWeightsAndThreads_EqualsThePlainSums() =>
        Gen.Select(Gen.OneOf(Gen.Int[1, 5], Gen.Int[1, 110]), Gen.Int[0, 5], Gen.Int[1, 3], Gen.Int)
            .Check(40, sample =>
            {
                const int Rows = 300;
                (int width, int lag, int threads, int seed) = sample;
                var random = new Random(seed);
                float[] all = [.. random.Gaussians(Rows * width).Select(value => (float)value)];
                FrameMatrix values = new FrameStore(new() { Threads = threads }, new RunLog()).Build(Rows, width, (_, _, sink) =>
                    sink(0, all)
                );
                Pair[] pairs = [.. LaggedPairs.Within([0..100, 100..Rows], lag, [.. random.Gaussians(Rows).Select(Math.Exp)])];
                double[] Matrix(Func<double, double, double, double, double> term) =>
                    [
                        .. from i in Enumerable.Range(0, width)
                        from j in Enumerable.Range(0, width)
                        select pairs.Sum(pair =>
                            pair.Weight
                            * term(values[pair.First][i], values[pair.First][j], values[pair.Second][i], values[pair.Second][j])
                            / 2
                        ),
                    ];

                Moments moments = Moments.Of(values, PairList.Of(pairs), default, chunkPairs: 77);

                Numbers.AssertClose(Matrix((ai, _, bi, _) => ai + bi).Where((_, cell) => cell % width == 0), moments.Sum, 1e-10);
                Numbers.AssertClose(Matrix((ai, aj, bi, bj) => (ai * aj) + (bi * bj)), moments.Squares, 1e-10);
                Numbers.AssertClose(Matrix((ai, aj, bi, bj) => (ai - bi) * (aj - bj)), moments.Steps, 1e-10);
            });
}
