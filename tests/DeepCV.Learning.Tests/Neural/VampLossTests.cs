using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using TorchSharp;
using static TorchSharp.torch;

namespace DeepCV.Learning.Tests.Neural;

public class VampLossTests : Scratch
{
    private readonly FeatureData _data;
    private readonly PairList _pairs = PairList.Of(
        LaggedPairs.Within([0..300, 300..701], 2).Select((pair, i) => pair with { Weight = 1 + (i % 3) })
    );

    public VampLossTests() =>
        _data = Load([
            WriteNpy("x.npy", [.. Numbers.Relaxing(701, 3, 0.97, 0.8, 0.6).Select(x => new[] { x[0] + x[1], x[1] + x[2] + 3, x[2] })]),
        ]);

    private Tensor Outputs(PairBatch batch) =>
        Tensors.From<float>([.. batch.Rows.ToArray().SelectMany(row => _data.Values[row].ToArray())], batch.Rows.Length, 3);

    [Theory]
    [InlineData("vamp-2")]
    [InlineData("vamp-r")]
    [InlineData("timescales")]
    public void Loss_ValueAndGradient_EqualLinearVacAndAutograd(string name)
    {
        using var scope = NewDisposeScope();
        PairBatch batch = PairBatch.Of(_pairs);
        (Tensor ours, Tensor theirs) = (Outputs(batch).requires_grad_(), Outputs(batch).requires_grad_());
        var tape = new Tape();
        Tensor loss = new SlownessObjective(2, VampLoss.Named(name, 3), isEager: false).Loss(ours, batch, tape);
        tape.Backward(loss);
        Tensor covariances = BatchCovariances.Eager(theirs, batch),
            whitening = linalg.inv(linalg.cholesky(covariances[0]));
        Tensor eigenvalues = linalg.eigvalsh(whitening.mm(covariances[1]).mm(whitening.t()));
        (
            name switch
            {
                "vamp-2" => -eigenvalues.square(),
                "vamp-r" => -eigenvalues.abs().pow(3),
                _ => eigenvalues.log().reciprocal(),
            }
        )
            .sum()
            .backward();

        double expected = LinearVac
            .Solve(Moments.Of(_data.Values, _pairs, default))
            .Eigenvalues.Sum(x =>
                name switch
                {
                    "vamp-2" => -x * x,
                    "vamp-r" => -Math.Pow(Math.Abs(x), 3),
                    _ => 1 / Math.Log(x),
                }
            );
        Assert.Equal(1, loss.item<double>() / expected, 1e-6);
        Numbers.AssertRelative(theirs.grad.ToDoubles(), ours.grad.ToDoubles(), 1e-6);
    }

    [Fact]
    public void TimescaleLoss_NegativeEigenvalue_PullsItUp()
    {
        using var scope = NewDisposeScope();
        Tensor covariances = Tensors.From<double>([1, 0, 0, 1, -0.3, 0, 0, 0.5], 2, 2, 2).requires_grad_();
        var tape = new Tape();
        tape.Backward(VampLoss.Named("timescales", 1).Of(covariances, tape));
        Assert.True(covariances.grad[1, 0, 0].item<double>() < 0);
    }

    [Fact]
    public void Eigenvalues_OutputsThatCoincideOrAreConstant_AreFiniteOrAbsent()
    {
        Assert.Equal([0.5, 0], VampLoss.Eigenvalues([2, 2, 2, 2, 1, 1, 1, 1]).Select(x => Math.Round(x, 5)));
        Assert.Null(VampLoss.Eigenvalues([1, 0, 0, 0, 0.5, 0, 0, 0]));
        Assert.Null(VampLoss.Eigenvalues([1, double.NaN]));
    }

    [Fact]
    public void TryStep_ManySteps_LeavesNoTensorBehind()
    {
        var random = new Random(1);
        var sampler = new ChainSampler(_pairs, _data.Values, 200, 1);
        using var network = new Network(
            new SlownessObjective(2, VampLoss.Vamp2, isEager: true),
            new InputView("all", _data.Values, _data.Spreads),
            0.1,
            new EagerStack([3, 8, 2], WeightInit.Steep, random, CPU),
            Pace.OfHde,
            random
        );
        var heldOut = ValidationBatch.Of(network.View, _pairs, network.Objective);
        long LiveAfter(int steps)
        {
            for (int step = 0; step < steps; step++)
            {
                Assert.NotNull(network.TryStep(sampler.Next()));
                Assert.NotNull(network.Validate(heldOut));
                network.KeepAsBest();
                network.TryProposal(sampler.Next(), heldOut, toBeat: -9);
            }

            return DisposeScopeManager.Statistics.ThreadTotalLiveCount;
        }

        Assert.Equal(LiveAfter(2), LiveAfter(50));
    }
}
