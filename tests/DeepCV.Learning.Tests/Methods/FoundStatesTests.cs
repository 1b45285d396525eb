using DeepCV.Features;

namespace DeepCV.Learning.Tests.Methods;

/// <summary>SPIB and the VAMPnet.</summary>
public class FoundStatesTests : LearningTest
{
    private static readonly TrainingOptions Options = new() { Lag = Duration.FromFrames(10), Hidden = [24, 24] };

    private static int WellOf(int cell) => cell / 25;

    /// <summary>The share of the frames that lie in the state which most of their well does; 0 unless those are four different ones.</summary>
    private static double Agreement(int[] cells, Func<int, int> stateOf)
    {
        var commonest = Enumerable
            .Range(0, cells.Length)
            .GroupBy(row => WellOf(cells[row]), (_, rows) => rows.CountBy(stateOf).MaxBy(state => state.Value))
            .ToList();
        return commonest.DistinctBy(state => state.Key).Count() == 4 ? (double)commonest.Sum(state => state.Value) / cells.Length : 0;
    }

    [Fact]
    public void Spib_FourWellBesideNoise_FindsTheFourWells()
    {
        Places.RequireLongSuite();
        int[] cells = FourWellCells(1, 30_000);
        var random = new Random(1);
        FeatureData data = Table([.. cells.Select(cell => (double[])[.. random.Gaussians(3), .. FourWell.Points[cell]])]);
        Data.StateLabels found = FitAlone(data, Options with { Method = "spib", Cvs = 1 }).Found.Labels;
        Assert.Equal(4, found.Count);
        Assert.InRange(Agreement(cells, row => found.OfFrame[row]), 0.97, 1);
    }

    [Fact]
    public void VampNet_FourWell_HasItsTimescalesAndMembershipsOfItsWells()
    {
        int[] cells = FourWellCells(2, 30_000);
        Fitting.Fit fit = FitAlone(Table(cells), Options with { Method = "vampnet", Cvs = 3 });
        Numbers.AssertClose([1, 1, 1], fit.Eigenvalues.Zip(BestTimescales(cells, 10), (value, best) => -10 / Math.Log(value) / best), 0.05);
        Assert.InRange(Agreement(cells, row => fit.Found.Labels.OfFrame[row]), 0.95, 1);
        Assert.Equal(1, fit.Found.Memberships.Outputs[7].ToArray().Sum(), 1e-6);
    }

    [Fact]
    public void Spib_WhereNothingLasts_SaysThatItsStatesCollapsed()
    {
        // Most frames lie in one lump, so every frame's likeliest future is that.
        var random = new Random(1);
        FeatureData data = Table([.. Enumerable.Range(0, 1500).Select(_ => random.Gaussians(2, random.Next(4) == 0 ? 1 : 0.001))]);
        TrainingResult result = Trainer.Train(data, Options with { Method = "spib", Epochs = 100 });
        Assert.Equal(Trust.Unusable, result.Trust);
        Assert.Contains(result.Verdict.Reasons, reason => reason.Contains("collapsed into one", StringComparison.Ordinal));
    }
}
