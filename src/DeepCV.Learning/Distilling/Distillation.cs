using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;
using GoodnessOfFit = MathNet.Numerics.GoodnessOfFit;
using SpecialFunctions = MathNet.Numerics.SpecialFunctions;

namespace DeepCV.Learning.Distilling;

/// <summary>The fit of a small network to given values in every frame.</summary>
/// <param name="targets">The values less their origin.</param>
/// <param name="origin">Of each.</param>
/// <param name="options">The network, and what it is for.</param>
internal sealed class Distillation(FrameMatrix targets, double[] origin, DistillationOptions options)
{
    /// <summary>In standard deviations. Blurred inputs leave a slope within the states, for a bias to act on.</summary>
    private const double NoiseForBiasing = 0.5;

    /// <summary>Stock OpenMM holds one layer of so many, and fewer depend more on the seed.</summary>
    private const int UnitsForBiasing = 24;

    /// <summary>Every engine holds these.</summary>
    private static readonly int[] UsualHidden = [16, 16];

    private bool IsForBiasing => options.ForBiasing;

    /// <summary>If so, several are unmixed for biasing.</summary>
    public bool AreSlowModes { get; init; }

    private bool Unmixes => IsForBiasing && AreSlowModes && targets.Width > 1;

    /// <summary>For biasing, a linear function of the torsions is tried first: it crosses barriers more often, and is cheap.</summary>
    public DistillationResult Run(FeatureData data, RunLog? log, CancellationToken cancellation)
    {
        log ??= new RunLog();
        options.Training.Validate();
        bool[] isTorsion = [.. data.Features.Groups.SelectMany(group => Enumerable.Repeat(group is Torsions, group.Count()))];
        int[] torsions = [.. Enumerable.Range(0, isTorsion.Length).Where(feature => isTorsion[feature])];
        if (
            IsForBiasing
            && options.Hidden is null
            && data.Basis is null
            && torsions.Any(torsion => data.Spreads[torsion].Deviation > Torsions.Stiff)
        )
        {
            DistillationResult linear = Run(data.Keep(torsions), hidden: [], new OnlyProgress(log), cancellation);
            if (linear.Model.Training.Interrupted || linear.Fidelity.All(share => share >= Thresholds.GoodFidelityForBiasing))
            {
                log.Note("Linear functions of the torsions tell the states apart, so the CVs are those. `Hidden` asks for a network.");
                return linear;
            }
        }

        return Run(data, options.Hidden ?? (IsForBiasing ? [Math.Max(UnitsForBiasing, targets.Width)] : UsualHidden), log, cancellation);
    }

    private DistillationResult Run(FeatureData data, IReadOnlyList<int> hidden, RunLog log, CancellationToken cancellation)
    {
        TrainingOptions training = options.Training with
        {
            Cvs = targets.Width,
            Hidden = hidden,
            InputNoise = options.Training.InputNoise ?? (IsForBiasing ? NoiseForBiasing : 0),
        };
        training.Validate();
        Spread[] spreads = targets.Spreads();
        RefuseConstant(spreads, data);

        using TorchThreads threads = TorchRuntime.Enter(training.Threads, training.Device);
        RunContext context = training.ContextFor(data, log, cancellation);
        var set = new TrainingSet(training.DatasetOf(data, context.Log, cancellation), lag: default);
        var input = new FitInput(set, CvCount.Exactly(targets.Width), context) { Options = training.OfMethods };
        FrameMatrix modes = Unmixes ? SeveralBarriers.Unmixing(targets, data.Runs, context).Apply(targets, context.Threads) : targets;
        FrameMatrix wanted = IsForBiasing
            ? Progress(modes, CvSides.Of(modes, set, 1, context))
            : AffineLayer.Standardizing(spreads).Apply(targets, context.Threads);
        CrossFit fits = CrossFit.Run(input, part => Train(part, wanted));

        context = context.WithoutThrowing();
        FrameMatrix? joint = Unmixes && hidden.Count == 0 ? SeveralBarriers.JointPrediction(fits, wanted, context) : null;
        double[] fidelity = [.. Enumerable.Range(0, targets.Width).Select(cv => Fidelity(fits, wanted, joint, cv))];
        WarnOfLow(fidelity, wasMeasured: fits.Folds.Count > 0, context.Log);

        // A linear fit to a mode of several barriers mixes them again.
        Fit network = fits.Final;
        AffineLayer last =
            joint is not null ? SeveralBarriers.Unmixing(network.Outputs, data.Runs, context)
            : IsForBiasing ? AffineLayer.Standardizing(network.Outputs.Spreads())
            : ToOwnUnits(spreads);
        Fit scaled = network with { Layers = [.. network.Layers, last], Outputs = last.Apply(network.Outputs, context.Threads) };
        return new DistillationResult
        {
            Model = scaled.ToModel(IsForBiasing ? TrainingRecord.ForBiasing : TrainingRecord.Distilled, set),
            Fidelity = fidelity,
            Network = network.Network!,
        };
    }

    private static void RefuseConstant(Spread[] spreads, FeatureData data)
    {
        int flat = Array.FindIndex(spreads, spread => !(spread.Deviation > 0));
        if (flat >= 0)
        {
            throw new InputException(
                $"cv{flat + 1} is constant over the frames of {data.Source.First.Path}, so there is nothing to fit. "
                    + "Use frames that cover its range."
            );
        }
    }

    private Fit Train(FitInput input, FrameMatrix wanted) =>
        IsForBiasing
            ? NetworkTrainer.Train(input, (_, _) => new LogisticRegression(wanted), WeightInit.Usual, strata: targets)
            : NetworkTrainer.Train(input, (_, _) => new Regression(wanted), WeightInit.Steep, strata: targets);

    private AffineLayer ToOwnUnits(Spread[] spreads)
    {
        double[] means = [.. spreads.Zip(origin, (spread, offset) => spread.Mean + offset)];
        return AffineLayer.Scaling(Array.ConvertAll(spreads, spread => spread.Deviation)) with { Bias = means };
    }

    /// <summary>R² of each frame as predicted by the network that had not seen it; 0 where no fold could be held out.</summary>
    private double Fidelity(CrossFit fits, FrameMatrix wanted, FrameMatrix? joint, int cv)
    {
        double Predicted(int row, double output) => joint?[row][cv] ?? (IsForBiasing ? SpecialFunctions.Logistic(output) : output);
        double[] predicted = [.. fits.HeldOutFrames().Select(frame => Predicted(frame.Row, frame.Fit.Outputs[frame.Row][cv]))];
        IEnumerable<double> truth = fits.HeldOutFrames().Select(frame => (double)wanted[frame.Row][cv]);
        double share = predicted.Length > 0 ? GoodnessOfFit.CoefficientOfDetermination(predicted, truth) : 0;
        return double.IsFinite(share) ? share : 0;
    }

    private static FrameMatrix Progress(FrameMatrix modes, CvSides[] sides) =>
        FrameMatrix.Of([
            .. Enumerable.Range(0, modes.Rows).Select(row => sides.Select((own, cv) => own.Progress(modes[row][cv])).ToArray()),
        ]);

    private void WarnOfLow(double[] fidelity, bool wasMeasured, RunLog log)
    {
        double least = IsForBiasing ? Thresholds.GoodFidelityForBiasing : Thresholds.GoodFidelity;
        string Advice(double share, int cv) =>
            wasMeasured
                ? $"cv{cv + 1} explains only {100 * share:F1}% of the original's variance on held-out frames. "
                    + "Use a larger `Hidden`, or other `specs`."
                : $"The fidelity of cv{cv + 1} was not measured on held-out frames, and is given as 0.";
        Check Of(double share, int cv) => Check.AtLeast($"cv{cv + 1}_fidelity", share, least, Advice(share, cv));
        new Verdict([.. fidelity.Select(Of)]).TellAll(log);
    }

    /// <summary>A trial's notes and warnings need not hold for the result.</summary>
    private sealed class OnlyProgress(RunLog log) : RunLog
    {
        public override void Progress(string stage, double fraction, string detail) => log.Progress(stage, fraction, detail);
    }
}
