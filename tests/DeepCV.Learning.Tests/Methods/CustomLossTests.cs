using DeepCV.Features;
using static TorchSharp.torch;

namespace DeepCV.Learning.Tests;

public class CustomLossTests : LearningTest
{
    private static readonly TrainingOptions Options = new()
    {
        Lag = Duration.FromFrames(5),
        Cvs = 1,
        Hidden = [8],
    };

    private readonly double[][] _rows = Numbers.Relaxing(10_000, 1, 0.5, 0.95, 0);

    [Fact]
    public void TrainWithLoss_Slowness_FindsTheSlowColumnAndItsTimescale()
    {
        Places.RequireLongSuite();
        TrainingResult result = Trainer.TrainWithLoss(Table(_rows), (first, second, _) => -Autocorrelation(first, second), Options);

        Assert.InRange(AbsoluteCorrelation(_rows, result.Cvs.Column(0), column: 1), 0.99, 1);
        Assert.InRange(-1 / Math.Log(0.95), result.Modes[0].Low, result.Modes[0].High);
        Assert.Equal("custom", result.Model.Training.Method);
    }

    /// <summary>So it is the caller's loss that is minimised, and no slowness of ours.</summary>
    [Fact]
    public void TrainWithLoss_TheOpposite_FindsWhatAlternates()
    {
        Places.RequireLongSuite();
        double[][] rows = [.. _rows.Select((row, frame) => new[] { row[1], row[2] + (frame % 2 * 10) })];
        TrainingResult result = Trainer.TrainWithLoss(Table(rows), (first, second, _) => Autocorrelation(first, second), Options);

        Assert.InRange(AbsoluteCorrelation(rows, result.Cvs.Column(0), column: 1), 0.95, 1);
        Assert.Equal(Trust.Unusable, result.Trust);
    }

    [Fact]
    public void TrainWithLoss_NotOneDifferentiableNumber_SaysWhich()
    {
        FeatureData data = Table(_rows);
        string Refusal(PairLoss loss) => Assert.Throws<InputException>(() => Trainer.TrainWithLoss(data, loss, Options)).Message;

        Assert.Contains("must give one number", Refusal((first, _, _) => first), StringComparison.Ordinal);
        Assert.Contains("has no gradient", Refusal((first, _, _) => first.detach().sum()), StringComparison.Ordinal);
    }

    [Fact]
    public void TrainWithLoss_Cancelled_ThrowsBeforeTrainingAndKeepsTheWeightsDuringIt()
    {
        FeatureData data = Table(_rows);
        using var source = new CancellationTokenSource();
        int calls = 0;
        Tensor Loss(Tensor first, Tensor second, Tensor weights)
        {
            if (++calls == 30)
            {
                source.Cancel();
            }

            return -Autocorrelation(first, second);
        }

        Assert.True(Trainer.TrainWithLoss(data, Loss, Options, null, source.Token).Model.Training.Interrupted);
        Assert.InRange(calls, 30, 32);
        Assert.ThrowsAny<OperationCanceledException>(() => Trainer.TrainWithLoss(data, Loss, Options, null, source.Token));
    }

    private static Tensor Autocorrelation(Tensor first, Tensor second) =>
        ((first - first.mean()) * (second - second.mean())).mean() / (first.std() * second.std());
}
