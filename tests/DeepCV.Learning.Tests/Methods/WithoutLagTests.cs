using DeepCV.Features;

namespace DeepCV.Learning.Tests.Methods;

/// <summary>The methods that need no lag, beside scikit-learn and closed forms.</summary>
public class WithoutLagTests : LearningTest
{
    /// <summary>Correlated columns of unequal spread, in states of unequal size.</summary>
    private FeatureData States(int count) =>
        Load([
            .. Enumerable
                .Range(0, count)
                .Select(state =>
                    WriteNpy(
                        $"{state}.npy",
                        [
                            .. Numbers
                                .Relaxing(100 + (40 * state), state, new double[4])
                                .Select(x =>
                                    new[] { (3 * x[0]) + (4 * state), x[0] + x[1] + (state * state), (0.2 * x[2]) + 7, (1 + state) * x[3] }
                                ),
                        ]
                    )
                ),
        ]);

    [Theory]
    [InlineData("pca", "gaussian", 2, "PCA(2).fit_transform(x)", 1e-5)]
    [InlineData("kpca", "gaussian", 2, "KernelPCA(2, kernel='rbf').fit_transform(scale(x))", 1e-3)]
    [InlineData("kpca", "polynomial", 2, "KernelPCA(2, kernel='poly').fit_transform(scale(x))", 1e-3)]
    [InlineData("kpca", "sigmoid", 2, "KernelPCA(2, kernel='sigmoid').fit_transform(scale(x))", 0.05)]
    [InlineData("lda", "gaussian", 2, "scale(LinearDiscriminantAnalysis().fit_transform(x, y))", 1e-5)]
    [InlineData("lda", "gaussian", 3, "scale(LinearDiscriminantAnalysis().fit_transform(x, y))", 1e-5)]
    [InlineData(
        "svm",
        "gaussian",
        2,
        "(svm.fit(scale(x), y).decision_function(scale(x)) / np.linalg.norm(svm.coef_ / x.std(0)))[:, None]",
        1e-3
    )]
    [InlineData(
        "hlda",
        "gaussian",
        2,
        "scale(x @ sum(np.linalg.inv(np.cov(part.T, ddof=0)) for part in parts) @ (parts[1].mean(0) - parts[0].mean(0)))[:, None] * spread",
        1e-5
    )]
    public void Train_GivesTheValuesOfScikitLearnUpToSign(string method, string kernel, int states, string expression, double tolerance)
    {
        Places.RequireLongSuite();
        FeatureData data = States(states);
        double[][] ours = Project(Trainer.Train(data, new() { Method = method, Kernel = kernel }).Model, data);
        Places.Python(
            "sklearn",
            $"""
            import numpy as np
            from sklearn.decomposition import PCA, KernelPCA
            from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
            from sklearn.preprocessing import scale
            from sklearn.svm import LinearSVC
            parts, ours = [np.load("%d.npy" % state) for state in range({states})], np.load("cvs.npy")
            x, y, spread = np.vstack(parts), np.repeat(range({states}), [len(part) for part in parts]), ours.std()
            svm = LinearSVC(dual=False, class_weight="balanced", intercept_scaling=1e3, tol=1e-10)
            theirs = {expression}
            np.save("theirs", np.ascontiguousarray(theirs * np.sign((theirs * ours).sum(0))))
            """,
            Folder
        );
        Numbers.AssertRelative(ReadNpy(In("theirs.npy")).Values, ours.SelectMany(row => row), tolerance);
    }

    [Fact]
    public void Train_Sfa_IsTicaAtALagOfOneFrame()
    {
        FeatureData data = Table([.. Numbers.Relaxing(3000, 1, 0.9, 0.5, 0).Select(x => new[] { x[0] + x[2], x[1] - x[2], x[2] })]);
        double[][] Cvs(TrainingOptions options) => Project(Trainer.Train(data, options with { Cvs = 2 }).Model, data);
        Numbers.AssertClose(Cvs(new() { Method = "tica", Lag = Duration.FromFrames(1) }), Cvs(new() { Method = "sfa" }), 1e-9);
    }

    [Theory]
    [InlineData("lda")]
    [InlineData("hlda")]
    [InlineData("svm")]
    [InlineData("deep-lda")]
    public void Train_Classifier_SeparatesMullerBrownsBasinsAndAlaninesRareState(string method)
    {
        if (method == "deep-lda")
        {
            Places.RequireLongSuite();
        }

        string folder = Places.SharedData("muller-brown");
        FeatureData basins = Load([$"{folder}/COLVAR.state0", $"{folder}/COLVAR.state1"], null, "columns:p.x,p.y");
        TrainingResult result = Trainer.Train(basins, new() { Method = method });
        double[] cv = [.. Project(result.Model, basins).Select(row => row[0])];
        Assert.Equal(1, result.Classification.BalancedAccuracy);
        Assert.True(cv[..2001].Max() < cv[2001..].Min());

        FeatureData alanine = ExplicitAlanine("distances:heavy");
        double[] rare = RareState(alanine);
        double[][] frames = [.. Frames.Read(alanine.Source.First.Path).Select(frame => frame.Values)];
        FeatureData states = Load(
            [
                .. rare.Distinct()
                    .Select(state => WriteNpy($"{state}.npy", [.. frames.Where((_, row) => rare[row] == state)], asCoordinates: true)),
            ],
            alanine.Source.Options,
            "distances:heavy"
        );
        double accuracy = Trainer.Train(states, new() { Method = method }).Classification.BalancedAccuracy;
        Assert.InRange(accuracy, 0.9, 1);
    }

    [Theory]
    [InlineData("lda")]
    [InlineData("svm")]
    [InlineData("deep-lda")]
    public void Train_TwoRunsOfOneSlowProcess_AreNotToldApart(string method)
    {
        FeatureData data = Load([
            .. Enumerable
                .Range(0, 2)
                .Select(run => WriteNpy($"{run}.npy", Numbers.Relaxing(3000, 1, [.. Enumerable.Repeat(0.97, 60)])[(1500 * run)..][..1500])),
        ]);
        TrainingResult result = Trainer.Train(
            data,
            new()
            {
                Method = method,
                Hidden = [16],
                Epochs = 40,
            }
        );
        Assert.InRange(result.Classification.BalancedAccuracy, 0.3, 0.65);
        Assert.InRange(result.Classification.Separation, 0, 0.8);
        Assert.Equal(Trust.Unusable, result.Trust);
    }

    [Fact]
    public void Train_StateInsideAnother_NeedsDeepLdaAndLdaSaysSo()
    {
        var random = new Random(1);
        double[][] rows =
        [
            .. Enumerable
                .Range(0, 3000)
                .Select(i =>
                    double.SinCos(i) is var (sin, cos) && i % 2 * 3 is var radius
                        ? new[] { (radius * cos) + random.Gaussians(1, 0.4)[0], (radius * sin) + random.Gaussians(1, 0.4)[0], radius }
                        : []
                ),
        ];
        (FeatureData data, RunLog log) = (Table(rows, new() { LabelColumn = "c2" }), new());
        Assert.InRange(
            Trainer
                .Train(
                    data,
                    new()
                    {
                        Method = "deep-lda",
                        Hidden = [16],
                        Epochs = 100,
                    }
                )
                .Classification.BalancedAccuracy,
            0.99,
            1
        );
        Trainer.Train(data, new() { Method = "lda" }, log);
        Assert.Equal(2, data.Width);
        Assert.Contains("overlap", Assert.Single(log.Warnings), StringComparison.Ordinal);
    }
}
