using DeepCV.Features;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using static TorchSharp.torch;

namespace DeepCV.Learning.Tests.Methods;

public class AutoencoderTests : LearningTest
{
    private static readonly TrainingOptions Options = new()
    {
        Lag = Duration.FromFrames(3),
        Cvs = 1,
        Hidden = [32, 32],
    };

    [Fact]
    public void Tae_Linear_SpansTicasSpace()
    {
        var random = new Random(2);
        double[][] mixing = [.. Enumerable.Range(0, 5).Select(_ => random.Gaussians(5))];
        FeatureData data = Table([
            .. Numbers.Relaxing(20_000, 1, 0.97, 0.9, 0.6, 0.2, 0).Select(x => Array.ConvertAll(mixing, row => Sums.Dot(row, x))),
        ]);
        double[][] Cvs(string method) => CvsAlone(data, Options with { Method = method, Cvs = 2, Hidden = [], InputNoise = 0 });
        (double[][] tae, double[][] tica) = (Cvs("tae"), Cvs("tica"));
        Assert.All([0, 1], cv => Assert.InRange(AbsoluteCorrelation(tae, tica.Select(row => row[cv]), cv), 0.998, 1));
    }

    [Theory]
    [InlineData("tae", 0)]
    [InlineData("vde", 0)]
    [InlineData("tae", 1)]
    [InlineData("vde", 1)]
    [InlineData("hde", 1)]
    public void Train_SlowSmallBesideFastLarge_FindsTheSlowOne(string method, double mixing)
    {
        Places.RequireLongSuite();
        double[][] truth = Numbers.Relaxing(10_000, 3, 0.99, 0.5);
        FeatureData data = Table([.. truth.Select(x => new[] { (0.01 * x[0]) + (mixing * 10 * x[1]), 10 * x[1] })]);
        Assert.InRange(AbsoluteCorrelation(CvsAlone(data, Options with { Method = method }), truth.Select(x => x[0])), 0.97, 1);
    }

    [Theory]
    [InlineData("ae")]
    [InlineData("vae")]
    public void Train_CurveInNoise_FollowsTheCurveHoweverFastItIs(string method)
    {
        Places.RequireLongSuite();
        double[][] truth = Numbers.Relaxing(6000, 3, 0.3, 0.99);
        FeatureData data = Table([.. truth.Select(x => new[] { x[0], Math.Tanh(x[0]) + (0.05 * x[1]), -x[0] + (0.2 * x[0] * x[0]) })]);
        Assert.InRange(AbsoluteCorrelation(CvsAlone(data, Options with { Method = method }), truth.Select(x => x[0])), 0.95, 1);
    }

    [Fact]
    public void Vde_ExplicitAlanine_FindsTwoDistinctModes()
    {
        Places.RequireLongSuite();
        var options = new TrainingOptions
        {
            Method = "vde",
            Lag = Duration.FromPs(20),
            Cvs = 2,
            InputNoise = 0.3,
        };
        double[] eigenvalues = FitAlone(ExplicitAlanine("distances:heavy"), options).Eigenvalues;
        Assert.InRange(-20 / Math.Log(eigenvalues[0]), 500, 1250);
        Assert.InRange(-20 / Math.Log(eigenvalues[1]), 60, 80);
    }

    [Fact]
    public void FusedStack_AsADecoder_CarriesTheGradientOfAutogradToItsInput()
    {
        double[] InputGradient(DenseStack stack)
        {
            using var scope = NewDisposeScope();
            using DenseStack owned = stack;
            Tensor leaf = Tensors.From<double>(new Random(5).Gaussians(3 * 217), 217, 3).to(ScalarType.Float32).requires_grad_();
            var tape = new Tape();
            tape.Backward(stack.Forward(new TensorRows(leaf * 2), tape).square().sum());
            return leaf.grad.ToDoubles();
        }

        Numbers.AssertRelative(
            InputGradient(new EagerStack([3, 19, 7], WeightInit.Usual, new Random(1), CPU)),
            InputGradient(new FusedStack([3, 19, 7], WeightInit.Usual, new Random(1), Kernel.Widest, 2)),
            1e-5
        );
    }
}
