using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning;

/// <summary>The options of <c>multitask</c>, beside its <see cref="TargetOptions"/>.</summary>
public sealed record MultitaskOptions : MethodOptions
{
    /// <summary>The weight of the reconstruction error beside Deep-TDA's loss.</summary>
    [Option("The weight of the reconstruction error beside the states' targets", Min = 0, Max = 1e9)]
    public double Reconstruction { get; init; } = 100;
}

/// <summary>
/// A multitask CV (Bonati et al., 2023): Deep-TDA on the states, and an autoencoder on the frames of no state, which tells the CV how
/// to run between the states.
/// </summary>
internal sealed class Multitask(FitInput input, DeepTda targets, InputView view) : Objective
{
    public static readonly Method Method = new("multitask", Fit, new NetworkOptions(), new TargetOptions(), new MultitaskOptions())
    {
        Kind = MethodKind.Classifier,
        ReadsUnlabelled = _ => true,
        Assess = Assess,
    };

    private readonly double _weight = input.Options.Get<MultitaskOptions>().Reconstruction;

    public override DenseStack Decoder { get; } =
        NetworkTrainer.CreateStack(
            input,
            [targets.Cvs, .. input.Options.Get<NetworkOptions>().Hidden.Reverse(), view.Width],
            WeightInit.Silent
        );

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        double[] shares = batch.RowShares();
        for (int i = 0; i < shares.Length; i++)
        {
            shares[i] *= input.Set.Labels!.OfFrame[batch.Rows[i]] == StateLabels.None ? 1 : 0;
        }

        Tensor residuals = Decoder.Forward(new TensorRows(outputs), tape) - view.Scaled(batch.Rows, outputs.device);
        Tensor error = residuals.square().mean([1]).to(ScalarType.Float64).dot(Tensors.From<double>(shares).to(outputs.device));
        return targets.Loss(outputs, batch, tape) + (error * (_weight / Math.Max(Tensors.Tiny, shares.Sum())));
    }

    public override double[][]? ProposeLastLayer(Func<FrameMatrix> hidden, PairBatch batch) => targets.ProposeLastLayer(hidden, batch);

    public override StoppingScore Score(double loss, double[] eigenvalues) => targets.Score(loss, eigenvalues);

    private static Fit Fit(FitInput input)
    {
        input.Set.Labels!.RequireUnlabelled("multitask", "such as a hot or a biased run. Without any, use `Method` deep-tda.");
        var targets = new DeepTda(input, hasPaths: false);
        return targets.Train(input, view => new Multitask(input, targets, view));
    }

    private static Assessment Assess(FitInput input, CrossFit fits)
    {
        double errors = 0;
        double squares = 0;
        foreach ((TrainingSet part, Fit fit) in fits.Folds)
        {
            // The decoder reads the network's outputs before their scaling, and gives the features in their deviations.
            var decoded = new LayerRows([.. fit.Layers.SkipLast(1), .. fit.Decoder], input.Features.Width);
            foreach (int row in part.HeldOutRows().Where(row => part.Labels!.OfFrame[row] == StateLabels.None))
            {
                ReadOnlySpan<double> guess = decoded.Map(input.Features[row]);
                double weight = part.Data.Weights?[row] ?? 1;
                foreach ((int feature, Spread spread) in part.Spreads.Index().Where(feature => feature.Item.Deviation > 0))
                {
                    double value = (input.Features[row][feature] - spread.Mean) / spread.Deviation;
                    errors += weight * Math.Pow(value - guess[feature], 2);
                    squares += weight * value * value;
                }
            }
        }

        const string Unlearned = "The CVs tell nothing of held-out frames of no state, so between the states they are only a guess.";
        double share = 1 - (errors / squares);
        Assessment ofStates = new DeepTda(input, hasPaths: false).Assess(fits);
        return ofStates with
        {
            Sentence = $"{ofStates.Sentence} The CVs restore {100 * share:F0}% of the variance of the frames of no state.",
            Checks = [.. ofStates.Checks, Check.AtLeast("reconstruction", share, 0, Unlearned)],
            Findings = [.. ofStates.Findings, new("held_out_reconstruction", "share of the unlabelled frames' variance restored", share)],
        };
    }
}
