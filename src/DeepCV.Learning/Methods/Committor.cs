using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Weighting;
using static MathNet.Numerics.SpecialFunctions;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// The committor q = 1 / (1 + exp(-z)) (Kang, Trizio and Parrinello, 2024): of all functions that are 0 in the first state and 1 in the
/// second, it has the least K = ⟨|∇q|²⟩. The CV is z. The loss is ln K, which needs no weight for the height of the barrier.
/// </summary>
internal sealed class Committor(FitInput input, InputView view)
    : SlopeObjective(view, input.Set.Dataset.Metric(input.Context.Cancellation), input.Context.Threads)
{
    public static readonly Method Method = new("committor", Fit, new NetworkOptions())
    {
        Kind = MethodKind.Classifier,
        ReadsUnlabelled = _ => true,
        Assess = Assess,
    };

    /// <summary>z is the network's output times this, so that the states begin at q = 0.007 and 0.993.</summary>
    private const double Scale = 5;

    /// <summary>Of q² in the first state and (1 - q)² in the second. Being off by 0.01 then costs as much as 1% of K.</summary>
    private const double Penalty = 100;

    /// <summary>How much of the running K each batch replaces.</summary>
    private const double Renewal = 0.1;

    /// <summary>As a share of K.</summary>
    private const double SmallestGain = 0.002;

    /// <summary>How far from ½ q may be between the states, and in the transition state.</summary>
    private const double Between = 0.4,
        AtTransition = 0.1;

    /// <summary>
    /// With fewer frames between the states nothing places the step of q. With fewer effective ones, K is off by over 20%.
    /// </summary>
    private const int FewestBetween = 10,
        FewestEffective = 25;

    /// <summary>Of the held-out K to the fitted one.</summary>
    private const double MostRatio = 1.5;

    /// <summary>A barrier leaves less of the weight between the states, and a state's mean q is nearer than this to 0 or 1.</summary>
    private const double MostWeightBetween = 0.1,
        MostMiss = 0.02;

    /// <summary>Frames that are close in time are alike, so the effective count is of so many stretches.</summary>
    private const int Stretches = 1000;

    private readonly StateLabels _labels = input.Set.Labels!;
    private readonly double[]? _weights = input.Set.Data.Weights;
    private double _runningK;

    /// <summary>Written out, since autograd over these many small steps would take a fifth of the time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        ReadOnlySpan<double> both = outputs.AsSpan<double>();
        int count = batch.Rows.Length;
        var frames = new FrameTerms[count];
        var states = new (double Weight, double Misses, double Squares)[2];
        (double k, double atHalf, double nearness) = (Tensors.Tiny, 0, Tensors.Tiny);
        for (int i = 0; i < count; i++)
        {
            FrameTerms frame = frames[i] = FrameTerms.Of(Scale * both[2 * i], batch.RowWeight(i), _labels.OfFrame[batch.Rows[i]]);
            double steepness = frame.Weight * both[(2 * i) + 1];
            k += steepness * frame.Slope * frame.Slope;
            atHalf += steepness * frame.Slope;
            nearness += steepness > 0 ? frame.Slope : 0;
            if (frame.State != StateLabels.None)
            {
                states[frame.State].Weight += frame.Weight;
                states[frame.State].Misses += frame.Weight * frame.Miss;
                states[frame.State].Squares += frame.Weight * frame.Miss * frame.Miss;
            }
        }

        // Few frames would let q hide its step between two of them. So one more is assumed at q = ½, like those that are nearest to it.
        double ofAssumed = (tape is null ? 1 : (double)count / input.Set.Pairs.Count) / (16 * nearness);
        k = (k + (ofAssumed * atHalf)) / count;

        // Dividing K by the squared step of q between the states leaves nothing to gain from a smaller step.
        double step = Math.Max(1e-3, 1 - states.Sum(state => state.Misses / (state.Weight + Tensors.Tiny)));
        double ofStates = (Penalty * states.Sum(state => state.Squares / (state.Weight + Tensors.Tiny))) - (2 * Math.Log(step));
        Tensor loss = Tensors.From<double>([Math.Log(Scale * Scale * k) + ofStates]).squeeze();
        if (tape is null)
        {
            return loss;
        }

        // The gradient of each batch's own ln K would reward a step of q so narrow that most batches miss it.
        _runningK = _runningK == 0 || !double.IsFinite(_runningK) ? k : double.Lerp(_runningK, k, Renewal);
        Tensor gradient = empty(count, 2, ScalarType.Float64);
        Span<double> pulls = gradient.AsSpan<double>();
        for (int i = 0; i < count; i++)
        {
            (double q, double slope, double miss, double weight, int state) = frames[i];
            double share = weight / count / _runningK;
            double ofMiss =
                state == StateLabels.None || weight == 0 ? 0 : weight / states[state].Weight * 2 * ((Penalty * miss) + (1 / step));
            pulls[2 * i] = Scale * slope * ((share * both[(2 * i) + 1] * 2 * slope * (1 - (2 * q))) + (state == 0 ? ofMiss : -ofMiss));
            pulls[(2 * i) + 1] = share * slope * (slope + ofAssumed);
        }

        return tape.Record(loss, _ => outputs.backward([gradient], retain_graph: true));
    }

    public override StoppingScore Score(double loss, double[] eigenvalues) => new(-loss, SmallestGain);

    public override void Save(BinaryWriter writer) => writer.Write(_runningK);

    public override void Load(BinaryReader reader) => _runningK = reader.ReadDouble();

    protected override bool NeedsSlope(int row) => IsSample(_labels, row) && _weights?[row] != 0;

    /// <summary>Runs that stay in one state are no sample of equilibrium, and only say where q is 0 or 1.</summary>
    private static bool IsSample(StateLabels labels, int row) => !labels.AreOfFiles || labels.OfFrame[row] == StateLabels.None;

    private static Fit Fit(FitInput input)
    {
        StateLabels labels = input.Set.Labels!;
        if (labels.Count != 2)
        {
            throw new InputException(
                $"`Method` committor needs two states, but the input has {labels.Count}: {Wording.OneLine(Wording.List(labels.Names))}. "
                    + $"A file with frames between the states is marked {StateLabels.NoState} in `Labels`."
            );
        }

        labels.RequireUnlabelled("committor", "such as a run that was biased along a CV of `Method` deep-tda, with its `Bias`.");
        input = input with { Cvs = CvCount.Exactly(input.Cvs.UpTo(1, "a committor is one function.")) };
        using var trainer = new NetworkTrainer(input, Pace.FromRandom);
        InputView view = InputView.OfAllFeatures(input, removed: []);
        double noise = trainer.Options.InputNoise ?? 0;
        Trial trial = trainer.Begin(new Committor(input, view), view, noise, WeightInit.Usual, LineBetweenStates(input, view));
        return trainer.Finish(trial).Then(input, AffineLayer.Scaling([Scale]));
    }

    /// <summary>In the network's inputs, with the states' means at -1 and 1.</summary>
    private static AffineLayer LineBetweenStates(FitInput input, InputView view)
    {
        Tensor MeanOf(int state)
        {
            int[] rows = [.. input.Set.SampleRows(int.MaxValue).Where(row => input.Set.Labels!.OfFrame[row] == state)];
            return view.Scaled([.. Features.FrameStream.Evenly(rows.Length, input.Set.Dataset.SampleSize).Select(i => rows[i])], CPU)
                .mean([0]);
        }

        using var scope = Tensors.Scope();
        (Tensor first, Tensor second) = (MeanOf(0), MeanOf(1));
        Tensor slope = (second - first) * 2 / ((second - first).square().sum() + 1e-2);
        return new AffineLayer([slope.ToDoubles()], [-slope.dot(first + second).item<float>() / 2]);
    }

    private static Assessment Assess(FitInput input, CrossFit fits)
    {
        TrainingSet set = input.Set;
        int[] sample = [.. set.SampleRows(int.MaxValue).Where(row => IsSample(set.Labels!, row) && set.Data.Weights?[row] != 0)];
        int[] RowsOf(FoldFit fold) => Array.FindAll(sample, row => set.Folds[row] == fold.Fold);
        double WeightOf(IEnumerable<int> rows) => rows.Sum(row => set.Data.Weights?[row] ?? 1);
        static double FromHalf(Fit fit, int row) => Math.Abs(Logistic(fit.Outputs[row][0]) - 0.5);

        double fitted = TermsOfK(input, fits.Final, sample).Sum() / WeightOf(sample);
        double[] terms = [.. fits.Folds.SelectMany(fold => TermsOfK(input, fold.Fit, RowsOf(fold)))];
        double heldOut = terms.Sum() / WeightOf(fits.Folds.SelectMany(RowsOf));
        double[] ofStretches = [.. terms.Chunk(1 + (terms.Length / Stretches)).Select(stretch => stretch.Sum() / heldOut)];
        double effective = heldOut > 0 ? FrameWeights.EffectiveCount(ofStretches) : 0;
        int[] between = Array.FindAll(sample, row => FromHalf(fits.Final, row) < Between);
        double miss = (
            from frame in fits.HeldOutFrames()
            let state = set.Labels!.OfFrame[frame.Row]
            where state != StateLabels.None
            group (frame.Weight, Miss: Math.Abs(Logistic(frame.Fit.Outputs[frame.Row][0]) - state)) by state into own
            select own.Sum(frame => frame.Weight * frame.Miss) / own.Sum(frame => frame.Weight)
        ).Max();
        Check[] checks = ChecksOn(between.Length, WeightOf(between) / WeightOf(sample), miss, heldOut / fitted, effective);
        string unit = set.Dataset.Metric(CancellationToken.None).Unit;
        return new Assessment(
            $"⟨|∇q|²⟩ is {Wording.Number(heldOut, 3)}{unit} on held-out frames and {Wording.Number(fitted, 3)} on its own; "
                + $"{Wording.Count(between.Length, "frame")} have q from 0.1 to 0.9.",
            [.. checks, CheckNetwork(input, fits.Final)],
            new("held_out_mean_squared_gradient", $"held-out ⟨|∇q|²⟩{unit}", heldOut),
            new("mean_squared_gradient", $"fitted ⟨|∇q|²⟩{unit}", fitted),
            new("effective_frames_between", "effective frames behind the held-out figure", effective),
            new("frames_between", "frames with q from 0.1 to 0.9", between.Length)
        )
        {
            TransitionState = [.. sample.Where(row => FromHalf(fits.Final, row) < AtTransition).OrderBy(row => FromHalf(fits.Final, row))],
        };
    }

    private static Check[] ChecksOn(int between, double weightBetween, double miss, double ratio, double effective)
    {
        const string Advice = "Bias along this CV, and train again with that run and its `Bias`.";
        string gap =
            $"The data has no path between the states: q is from 0.1 to 0.9 in only {Wording.Count(between, "frame")}, so nothing says "
            + $"where it changes, and the CV is just a classifier. {Advice}";
        string flat =
            $"{100 * weightBetween:F0}% of the weight has q from 0.1 to 0.9, so the frames show no barrier. If they are transition paths, "
            + "or a biased run without its `Bias`, they are no sample of equilibrium, and q is wrong.";
        string overlap =
            $"On held-out frames of a state, q is {Wording.Number(miss, 2)} from 0 or 1. Check that the states lie apart in the features.";
        string overfitted =
            $"The committor is overfitted: ⟨|∇q|²⟩ is {Wording.Number(ratio, 2)} times as large on held-out frames as on its own. "
            + "Use fewer features, or more frames between the states.";
        string few = $"The committor rests on only {effective:F0} effective frames between the states. {Advice}";
        Check path = Check.AtLeast("frames_between", between, FewestBetween, gap).Fatal();
        Check[] further =
        [
            Check.AtMost("weight_between", weightBetween, MostWeightBetween, flat),
            Check.AtMost("miss_in_states", miss, MostMiss, overlap),
            Check.AtMost("overfitting", ratio, MostRatio, overfitted),
            Check.AtLeast("effective_frames_between", effective, FewestEffective, few),
        ];
        return path.Passed ? [path, .. further] : [path];
    }

    /// <summary>Held-out frames show overfitting, but not that a lower K was within reach.</summary>
    private static Check CheckNetwork(FitInput input, Fit final)
    {
        const string Text =
            "The network is linear or did not converge, so its ⟨|∇q|²⟩ may be far above the least, and q far from the committor.";
        bool isFree = final.Network!.Stop == StopReason.Converged && input.Options.Get<NetworkOptions>().Hidden.Count > 0;
        return Check.NoFault("network_unconverged", isFree ? null : Text);
    }

    /// <summary>Each frame's weight times its |∇q|².</summary>
    private static double[] TermsOfK(FitInput input, Fit fit, int[] rows)
    {
        var terms = new double[rows.Length];
        FeatureMetric metric = input.Set.Dataset.Metric(CancellationToken.None);
        Action<int> TermWith(LayerRows layers, FeatureMetric.Worker worker) =>
            i =>
            {
                double z = layers.Map(input.Features[rows[i]])[0];
                double slope = Logistic(z) * Logistic(-z);
                terms[i] = (input.Set.Data.Weights?[rows[i]] ?? 1) * slope * slope * worker.SquaredLength(rows[i], layers.Backward(0));
            };
        Workers.ForEach(rows.Length, input.Context.Threads, () => TermWith(new(fit.Layers, input.Features.Width), new(metric)));
        return terms;
    }

    /// <summary>A frame's q, dq/dz, and how far q is from that of its state.</summary>
    private readonly record struct FrameTerms(double Q, double Slope, double Miss, double Weight, int State)
    {
        public static FrameTerms Of(double z, double weight, int state)
        {
            // Both q and 1 - q keep their digits this way.
            double odds = Math.Exp(-Math.Abs(z));
            (double small, double large) = (odds / (1 + odds), 1 / (1 + odds));
            return new FrameTerms(z > 0 ? large : small, small * large, (z > 0) == (state == 0) ? large : small, weight, state);
        }
    }
}
