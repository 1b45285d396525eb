using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Trajectories;
using MathNet.Numerics;
using MathNet.Numerics.Statistics;
using static TorchSharp.torch;

namespace DeepCV.Learning.Tests.Methods;

/// <summary>Deep-TDA, the multitask CV and the committor.</summary>
public class KnownStatesTests : LearningTest
{
    private static readonly TrainingOptions Small = new() { Hidden = [16, 16], Seed = 3 };

    private FeatureData Files(params double[][][] tables) => Load([.. tables.Select((rows, i) => WriteNpy($"{i}.npy", rows))], null);

    private static double[][] Blob(int seed, double x, double y, int frames = 600) =>
        [.. new Random(seed).Gaussians(2 * frames, 0.1).Chunk(2).Select(pair => new[] { x + pair[0], y + pair[1] })];

    private static double[] CvOf(CvModel model, double[][] rows, int cv = 0) => [.. rows.Select(row => model.Evaluate(row)[cv])];

    [Fact]
    public void DeepTda_ThreeStatesInARow_PutsFreshFramesAtTheirTargets()
    {
        // The middle state is not between the others in the features.
        (double X, double Y)[] places = [(0, 0), (2, 0), (1, 0)];
        FeatureData data = Files([.. places.Select((place, i) => Blob(i, place.X, place.Y))]);
        TrainingOptions options = Small.With(new TargetOptions { Centres = [-5, 1, 4], Widths = [0.3] }) with { Method = "deep-tda" };
        TrainingResult result = Trainer.Train(data, options);
        double[][] fresh = [.. places.Select((place, i) => CvOf(result.Model, Blob(10 + i, place.X, place.Y)))];
        Numbers.AssertClose([-5, 1, 4], fresh.Select(values => values.Mean()), 0.15);
        Numbers.AssertClose([0.3, 0.3, 0.3], fresh.Select(values => values.StandardDeviation()), 0.1);
        Numbers.AssertClose([-5, 1, 4], result.Findings["held_out_means"], 0.15);
        Assert.Equal(Trust.Good, result.Trust);
    }

    [Fact]
    public void DeepTda_FourStatesInNoOrder_AreAllFourteenApart()
    {
        FeatureData data = Files(Blob(1, 0, 0, 50), Blob(2, 1, 0, 50), Blob(3, 0, 1, 50), Blob(4, 1, 1, 50));
        double[][] centres = [.. Trainer.Train(data, Small with { Method = "deep-tda", Epochs = 1 }).Findings["target_means"].Chunk(3)];
        Numbers.AssertClose(
            Enumerable.Repeat(14.0, 6),
            centres.SelectMany((a, i) => centres[..i].Select(b => Distance.Euclidean(a, b))),
            1e-9
        );
    }

    [Fact]
    public void DeepTda_WithPaths_HasTheLossAndGradientOfItsFormula()
    {
        FeatureData data = Files(Blob(1, 0, 0, 20), Blob(2, 1, 0, 20), Blob(3, 0.5, 0, 20));
        StateLabels labels = StateLabels.Of(data, ["a", "b", "-"], [], "", default) with { KeepsUnlabelled = true };
        var objective = new DeepTda(InputOf(data, Small with { Cvs = 1 }, labels), hasPaths: true);
        using var scope = NewDisposeScope();
        Tensor outputs = Tensors.From<double>(new Random(1).Gaussians(60), 60, 1).to(ScalarType.Float32).requires_grad_();
        var tape = new Tape();
        Tensor loss = objective.Loss(outputs, PairBatch.Of(LaggedPairs.Within([0..60], 0), holdsSingleFrames: true), tape);
        tape.Backward(loss);

        static double Formula(double[] values) =>
            values
                .Chunk(20)
                .Zip([(-7, 0.2), (7, 0.2), (0, 1.5)], (own, aim) =>
                    Math.Pow((7 * own.Mean()) - aim.Item1, 2) + (100 * Math.Pow((7 * own.PopulationStandardDeviation()) - aim.Item2, 2))
                )
                .Sum();
        Numbers.AssertRelative([Formula(outputs.ToDoubles())], [loss.item<double>()], 1e-9);
        Numbers.AssertRelative(Numbers.CentralDifferences(Formula, outputs.ToDoubles()), outputs.grad.ToDoubles(), 1e-4);
    }

    [Fact]
    public void Multitask_OnAHairpin_FollowsThePathWhereDeepTdaCutsAcross()
    {
        Places.RequireLongSuite();
        var random = new Random(1);
        double[] angles = [.. Enumerable.Range(0, 1500).Select(_ => 5 * random.NextDouble())];
        double[][] path = [.. angles.Select(angle => new[] { Math.Cos(angle), Math.Sin(angle) })];
        double[][][] tables = [Blob(1, 1, 0), Blob(2, Math.Cos(5), Math.Sin(5)), path];
        double Follows(string method, int files)
        {
            TrainingOptions options = Small with { Method = method, Labels = ["a", "b", .. files == 3 ? ["-"] : Array.Empty<string>()] };
            TrainingResult result = Trainer.Train(Files(tables[..files]), options);
            Assert.True(result.Classification.BalancedAccuracy > 0.99);
            return Correlation.Spearman(CvOf(result.Model, path), angles);
        }

        Assert.InRange(Follows("multitask", 3), 0.98, 1);
        Assert.InRange(Follows("deep-tda", 2), -1, 0.9);
    }

    [Fact]
    public void Committor_TiltedDoubleWell_IsExactAndListsItsTransitionState()
    {
        static double Energy(double x) => (5 * Math.Pow((x * x) - 1, 2)) + x;
        static double Resistance(double to) => Integrate.OnClosedInterval(x => Math.Exp(Energy(x)), -0.9, Math.Clamp(to, -0.9, 0.9));

        // Evenly spread frames under a bias that cancels the potential.
        double[] places = [.. Enumerable.Range(1, 3000).Select(i => (i * 0.6180339887 % 1 * 2.8) - 1.4)];
        string table = Write(
            "well.csv",
            "x,bias\n" + string.Concat(places.Select(x => FormattableString.Invariant($"{x},{-Energy(x)}\n")))
        );
        FeatureData data = Load(
            [table],
            new ReadOptions
            {
                Bias = new Bias { Columns = ["bias"], KT = 1 },
            }
        );
        TrainingResult result = Trainer.Train(data, Small with { Method = "committor", Conditions = ["a: x < -0.9", "b: x > 0.9"] });
        double[] exact = [.. places.Select(x => Resistance(x) / Resistance(1))];
        Numbers.AssertClose(exact, result.Cvs.Column(0).Select(SpecialFunctions.Logistic), 0.02);

        double k = 1 / (Resistance(1) * Integrate.OnClosedInterval(x => Math.Exp(-Energy(x)), -1.4, 1.4));
        Assert.Equal(k, result.Findings["held_out_mean_squared_gradient"][0], 0.05 * k);
        Assert.InRange(result.Assessment.TransitionState.Length, 50, 200);
        Assert.All(result.Assessment.TransitionState, row => Assert.Equal(0.5, exact[row], 0.12));
        Assert.Equal(Trust.Good, result.Trust);
    }

    /// <summary>The gradient leaves out how the one assumed frame depends on z, which is small beside 200 real ones.</summary>
    [Fact]
    public void Committor_Gradient_IsThatOfItsLoss()
    {
        FeatureData data = Files(Blob(1, 0, 0, 10), Blob(2, 1, 0, 10), Blob(3, 0.5, 0, 200));
        StateLabels labels = StateLabels.Of(data, ["a", "b", "-"], [], "", default) with { KeepsUnlabelled = true };
        FitInput input = InputOf(data, Small with { Cvs = 1 }, labels);
        var objective = new Committor(input, InputView.OfAllFeatures(input, []));
        var batch = PairBatch.Of(input.Set.Pairs, holdsSingleFrames: true);
        var random = new Random(1);
        double[] values =
        [
            .. labels.OfFrame.SelectMany(state =>
                new[] { (state < 0 ? 0 : (2 * state) - 1) + random.Gaussians(1, 0.2)[0], random.NextDouble() }
            ),
        ];
        using var scope = NewDisposeScope();
        Tensor outputs = Tensors.From<double>(values, 220, 2).requires_grad_();
        var tape = new Tape();
        tape.Backward(objective.Loss(outputs, batch, tape));
        double LossAt(double[] moved) => objective.Loss(Tensors.From<double>(moved, 220, 2), batch, null).item<double>();
        Numbers.AssertClose(Numbers.CentralDifferences(LossAt, values), outputs.grad.ToDoubles(), 5e-4);
    }

    [Fact]
    public void Committor_BiasedRunWithoutItsBias_IsInDoubt()
    {
        double[][] even = [.. Enumerable.Range(0, 1000).Select(i => new[] { i * 0.6180339887 % 1 })];
        TrainingOptions options = Small with { Method = "committor", Conditions = ["a: c0 < 0.1", "b: c0 > 0.9"], Epochs = 100 };
        Assert.Contains("no sample of equilibrium", Trainer.Train(Table(even), options).Verdict.Reasons[0], StringComparison.Ordinal);
    }

    [Fact]
    public void Committor_UnlabelledFramesOnlyInTheStates_IsUnusable()
    {
        FeatureData data = Files(Blob(1, 0, 0, 200), Blob(2, 2, 0, 200), [.. Blob(3, 0, 0, 200), .. Blob(4, 2, 0, 200)]);
        TrainingResult result = Trainer.Train(data, Small with { Method = "committor", Labels = ["a", "b", "-"], Epochs = 200 });
        Assert.Equal(Trust.Unusable, result.Trust);
        Assert.Contains("no path between the states", result.Verdict.Reasons[0], StringComparison.Ordinal);
    }

    /// <summary>The squared gradient is checked against the model's own by the atoms, and its derivative against differences of the loss.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SquaredGradient_ThroughMolecularFeatures_AndItsDerivativeAreRight(bool isEager)
    {
        var read = new ReadOptions { Topology = Places.Example("ala2.pdb"), End = Duration.FromFrames(39) };
        FeatureData data = Load([Places.Example("run1.xtc")], read, "torsions:phi,psi", "distances:name O CB H");
        var view = new InputView("", data.Values, data.Spreads);
        var objective = new SumOfSlopes(view, new FeatureMetric(data, default));
        int[] widths = [data.Width, 9, 5, 1];
        using DenseStack stack = isEager
            ? new EagerStack(widths, WeightInit.Usual, new Random(1), CPU)
            : new FusedStack(widths, WeightInit.Usual, new Random(1), Kernel.Widest, 2);
        using var scope = NewDisposeScope();
        var batch = PairBatch.Of(LaggedPairs.Within(data.Runs, 0), holdsSingleFrames: true);
        var tape = new Tape();
        Tensor outputs = objective.Outputs(stack, new ScaledRows(view, data.Values, 0, null).At(batch.Rows), batch, tape);
        tape.Backward(objective.Loss(outputs, batch, tape));
        (float[] weights, float[] found) = (new float[stack.WeightCount], new float[stack.WeightCount]);
        stack.GetWeights(weights);
        stack.TakeGradient(found);

        double[][] frames = [.. Frames.Read(Places.Example("run1.xtc"), data.FrameCount).Select(frame => frame.Values)];
        double[] Exact(double[] moved)
        {
            stack.SetWeights(Array.ConvertAll(moved, weight => (float)weight));
            List<Layer> layers = stack.ToLayers();
            layers[0] = view.MergeInto((AffineLayer)layers[0]);
            CvModel model = data.ModelOf(layers, null);
            var gradient = new double[model.InputLength];
            double Slope() => gradient.Select((pull, i) => pull * pull / data.Source.Topology.Atoms[i / 3].Mass).Sum();
            return [.. frames.SelectMany(frame => new[] { model.Evaluate(frame, null, gradient)[0], Slope() })];
        }

        double[] start = Array.ConvertAll(weights, weight => (double)weight);
        Numbers.AssertRelative(Exact(start), outputs.ToDoubles(), 1e-4);
        for (int seed = 0; seed < 3; seed++)
        {
            double[] direction = new Random(seed).Gaussians(start.Length);
            double LossAt(double step) => Exact([.. start.Zip(direction, (weight, along) => weight + (step * along))]).Sum();
            double expected = (LossAt(1e-3) - LossAt(-1e-3)) / 2e-3;
            Assert.Equal(expected, found.Zip(direction, (a, b) => a * b).Sum(), 2e-3 * Math.Sqrt(found.Sum(a => (double)a * a)));
        }
    }

    [Theory]
    [InlineData("deep-tda", "a,b", null, "`Labels` has 2 labels for 3 input files")]
    [InlineData("deep-tda", "a,-,-", null, "the input has 1")]
    [InlineData("deep-tda", "a,b,c", 3, "`Cvs` 3 does not fit 3 states")]
    [InlineData("multitask", "a,b,b", null, "needs frames of no state")]
    [InlineData("committor", "a,b,b", null, "frames between the states")]
    [InlineData("committor", "a,b,c", null, "needs two states, but the input has 3: a, b, c")]
    [InlineData("committor", "a,b,-", 2, "a committor is one function")]
    public void Labels_ThatDoNotFitTheMethod_AreRefused(string method, string labels, int? cvs, string cause)
    {
        FeatureData data = Files(Blob(1, 0, 0, 50), Blob(2, 1, 0, 50), Blob(3, 0.5, 0, 50));
        AssertRefused(() => Trainer.Train(data, Small with { Method = method, Labels = labels.Split(','), Cvs = cvs }), cause);
    }

    [Theory]
    [InlineData("lda")]
    [InlineData("svm")]
    public void PlainClassifier_BesideAFileOfNoState_GivesTheSamePlane(string method)
    {
        double[][][] states = [Blob(1, 0, 0), Blob(2, 1, 1)];
        double[] With(params double[][][] tables) =>
            CvOf(
                Trainer.Train(Files(tables), new() { Method = method, Labels = new[] { "a", "b", "-" }[..tables.Length] }).Model,
                states[0]
            );
        Assert.InRange(Numbers.Correlation(With(states), With([.. states, Blob(3, -1, -1)])), 0.999, 1.001);
    }

    private sealed class SumOfSlopes(InputView view, FeatureMetric metric) : SlopeObjective(view, metric, threads: 2)
    {
        protected override double SurePull => 0;

        public override Tensor Loss(Tensor outputs, PairBatch batch, Tape tape) => outputs.sum();

        protected override bool NeedsSlope(int row) => true;
    }
}
