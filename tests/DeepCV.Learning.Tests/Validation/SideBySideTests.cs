using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Models;

namespace DeepCV.Learning.Tests.Validation;

public class SideBySideTests : LearningTest
{
    [Fact]
    public void Train_OnAnyNumberOfThreads_GivesTheSameNetworkAndFolds()
    {
        FeatureData data = Table([.. Numbers.Relaxing(6000, 1, 0.98, 0.9, 0).Select(row => Array.ConvertAll(row, Math.Exp))]);
        var options = new TrainingOptions
        {
            Lag = Duration.FromFrames(2),
            Cvs = 2,
            Hidden = [16],
            BatchSize = 1200,
            Epochs = 40,
        };
        TrainingResult one = Trainer.Train(data, options with { Threads = 1 }),
            several = Trainer.Train(data, options with { Threads = 4 });

        Assert.True(one.Network.IsKept);
        Assert.Equal(ModelFile.ToJson(one.Model), ModelFile.ToJson(several.Model));
        Assert.Equal(one.Vamp2.Validation, several.Vamp2.Validation);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(7, 0)]
    [InlineData(7, 11)]
    [InlineData(150, 3)]
    public void Within_ByStretches_KeepsThePairsThatALoopKeeps(int lag, int margin)
    {
        Range[] runs = [0..700, 700..704, 704..1000];
        Folds folds = Folds.OfRuns(runs).WithMargins(margin);
        PairList pairs = LaggedPairs.Within(runs, lag).Where(pair => pair.First % 97 > 2);

        Assert.Equal(
            pairs.Where(pair => folds[pair.First] is 0 or 3 or 4 && folds[pair.First] == folds[pair.Second]).OrderBy(pair => pair.First),
            folds.Within(pairs, fold => fold is 0 or 3 or 4).OrderBy(pair => pair.First)
        );
    }
}
