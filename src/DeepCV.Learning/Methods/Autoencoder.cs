using DeepCV.Learning.Data;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// The four autoencoders. Each minimises ½ |decode(z) - target|². The time-lagged ones (Wehmeyer and Noé, 2018) aim at the whitened features a lag away,
/// the others at the frame's own. The variational ones draw z from a Gaussian around the CVs and add β times its KL divergence from N(0, 1).
/// VDE (Hernández et al., 2018) also subtracts the CVs' slowness.
/// </summary>
internal sealed class Autoencoder : Objective
{
    /// <summary>The variance starts small, so that the decoder learns to use the latent before noise drowns it.</summary>
    private const double FirstLogVariance = -4,
        LogVarianceGain = 0.5;

    private readonly int _cvs;
    private readonly Targets _targets;
    private readonly double? _beta;
    private readonly Hde? _slowness;

    private Autoencoder(Problem problem, int cvs, Targets targets, bool isVariational, Hde? slowness = null)
    {
        (_cvs, _targets, _beta, _slowness) = (cvs, targets, isVariational ? problem.Options.Beta : null, slowness);
        Decoder = NetworkSearch.Stack(problem, [cvs, .. problem.Options.Hidden.Reverse(), targets.Width], WeightInit.Silent);
    }

    public override int OutputsPerCv => _beta is null ? 1 : 2;

    public override DenseStack Decoder { get; }

    public static Fit Ae(Problem problem) =>
        NetworkSearch.OnAllFeatures(problem, (view, cvs) => new Autoencoder(problem, cvs, Targets.SameFrame(view), isVariational: false));

    public static Fit Vae(Problem problem) =>
        NetworkSearch.OnAllFeatures(problem, (view, cvs) => new Autoencoder(problem, cvs, Targets.SameFrame(view), isVariational: true));

    public static Fit Tae(Problem problem) =>
        NetworkSearch.ForSlowModes(problem, (view, cvs) =>
            new Autoencoder(problem, cvs, Targets.Lagged(view, problem), isVariational: false)
        );

    /// <summary>The slowness of one CV is its autocorrelation. That of several is their VAMP-2 score, which also keeps them apart.</summary>
    public static Fit Vde(Problem problem) =>
        NetworkSearch.ForSlowModes(problem, (view, cvs) =>
            new Autoencoder(
                problem,
                cvs,
                Targets.Lagged(view, problem),
                isVariational: true,
                new Hde(cvs, cvs == 1 ? VampLoss.Autocorrelation : VampLoss.Vamp2)
            )
        );

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        Tensor mean = outputs.narrow(1, 0, _cvs),
            latent = mean;
        Tensor loss = _slowness?.Loss(mean, batch, tape) ?? zeros([], ScalarType.Float64, outputs.device);
        if (_beta is { } beta)
        {
            using var generator = new Generator((ulong)batch.Seed);
            Tensor logVariance = ((outputs.narrow(1, _cvs, _cvs) * LogVarianceGain) + FirstLogVariance).clamp(-20.0, 5.0);
            latent = mean + (randn(mean.shape, generator: generator).to(outputs.device) * (logVariance / 2).exp());
            loss += Tensors.MeanOver(batch, mean.square() + logVariance.exp() - logVariance - 1) * (beta / 2);
        }

        Tensor residual = Decoder.Forward(new TensorRows(latent), tape) - _targets.Of(batch).to(outputs.device);
        return loss + (Tensors.MeanOver(batch, residual.square()) / 2);
    }

    public override Tensor? ProposeLastLayer(Tensor hidden, PairBatch batch) => _slowness?.ProposeLastLayer(hidden, batch);

    /// <summary>Most of a time-lagged loss is noise that no decoder predicts, so a gain is not measured against it.</summary>
    public override (double Merit, double SmallestGain) Judge(double loss, double[] eigenvalues) =>
        _targets.IsLagged ? (-loss, 2e-4) : base.Judge(loss, eigenvalues);

    /// <summary>What the decoder aims at for each row of a batch.</summary>
    private sealed record Targets(FrameMatrix Values, InputView? Scaling)
    {
        public int Width => Values.Width;

        public bool IsLagged => Scaling is null;

        public static Targets SameFrame(InputView view) => new(view.Values, view);

        public static Targets Lagged(InputView view, Problem problem) => new(view.Whitened(problem), null);

        /// <summary>
        /// A pair counts in both directions, as in linear VAC. Aiming a row at both its neighbours in the chain is, up to a constant,
        /// aiming it at their weighted mean.
        /// </summary>
        public Tensor Of(PairBatch batch)
        {
            Tensor rows = Tensors.FromRows(Values, batch.Rows);
            if (Scaling is not null)
            {
                return (rows - Tensors.From<double>(Scaling.Centre).to(ScalarType.Float32))
                    * Tensors.From<double>(Scaling.Scale).to(ScalarType.Float32);
            }

            Tensor next = Tensors.From(batch.Links).unsqueeze(1),
                share = (next / (next + next.roll(1, 0)).clamp_min(1e-300)).to(ScalarType.Float32);
            return (rows.roll(-1, 0) * share) + (rows.roll(1, 0) * (1 - share));
        }
    }
}
