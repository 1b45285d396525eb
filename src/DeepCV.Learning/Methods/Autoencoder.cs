using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning;

/// <summary>The options of <c>vae</c> and <c>vde</c>.</summary>
public sealed record VariationalOptions : MethodOptions
{
    /// <summary>The weight of the KL divergence.</summary>
    [Option("The weight of the KL divergence", Min = 0, Max = 1e6)]
    public double Beta { get; init; } = 0.01;
}

/// <summary>
/// The four autoencoders. Each minimises ½ |decode(z) - target|². The time-lagged ones (Wehmeyer and Noé, 2018) aim at the whitened
/// features a lag away, the others at the frame's own. The variational ones draw z from a Gaussian around the CVs and add β times its
/// KL divergence from N(0, 1). VDE (Hernández et al., 2018) also subtracts the CVs' slowness.
/// </summary>
internal sealed class Autoencoder : Objective
{
    public static readonly Method Ae = new("ae", input => OfSameFrame(input, beta: null), new NetworkOptions());

    public static readonly Method Vae = new(
        "vae",
        input => OfSameFrame(input, BetaOf(input)),
        new NetworkOptions(),
        new VariationalOptions()
    );

    public static readonly Method Tae = new("tae", FitTae, new NetworkOptions()) { StartsFromLinear = true, NeedsCovariances = true };

    public static readonly Method Vde = new("vde", FitVde, new NetworkOptions(), new VariationalOptions())
    {
        StartsFromLinear = true,
        NeedsCovariances = true,
    };

    /// <summary>The variance starts small and moves slowly, so that the decoder learns to use the latent before noise drowns it.</summary>
    private const double FirstLogVariance = -4,
        LogVarianceGain = 0.5;

    /// <summary>Within these, the exponential neither vanishes nor swamps the loss in float32.</summary>
    private const double LeastLogVariance = -20,
        MostLogVariance = 5;

    /// <summary>Most of a time-lagged loss is noise that no decoder predicts, so a gain is not measured against it.</summary>
    private const double SmallestLaggedGain = 2e-4;

    private readonly int _cvs;
    private readonly Targets _targets;
    private readonly double? _beta;
    private readonly SlownessObjective? _slowness;

    private Autoencoder(FitInput input, int cvs, Targets targets, double? beta, SlownessObjective? slowness = null)
    {
        _cvs = cvs;
        _targets = targets;
        _beta = beta;
        _slowness = slowness;
        int[] widths = [cvs, .. input.Options.Get<NetworkOptions>().Hidden.Reverse(), targets.Values.Width];
        Decoder = NetworkTrainer.CreateStack(input, widths, WeightInit.Silent);
    }

    public override int OutputsPerCv => _beta is null ? 1 : 2;

    public override DenseStack Decoder { get; }

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        Tensor mean = outputs.narrow(1, 0, _cvs);
        Tensor latent = mean;
        Tensor loss = _slowness?.Loss(mean, batch, tape) ?? zeros([], ScalarType.Float64, outputs.device);
        if (_beta is { } beta)
        {
            Tensor logVariance = (outputs.narrow(1, _cvs, _cvs) * LogVarianceGain) + FirstLogVariance;
            logVariance = logVariance.clamp(LeastLogVariance, MostLogVariance);

            // Drawn on the CPU, so that a seed means the same on every device.
            using var generator = new Generator((ulong)batch.Seed);
            Tensor noise = randn(mean.shape, generator: generator).to(outputs.device);
            latent = mean + (noise * (logVariance / 2).exp());
            loss += MeanOver(batch, mean.square() + logVariance.exp() - logVariance - 1) * (beta / 2);
        }

        Tensor residual = Decoder.Forward(new TensorRows(latent), tape) - _targets.Of(batch, outputs.device);
        return loss + (MeanOver(batch, residual.square()) / 2);
    }

    public override double[][]? ProposeLastLayer(Func<FrameMatrix> hidden, PairBatch batch) => _slowness?.ProposeLastLayer(hidden, batch);

    public override StoppingScore Score(double loss, double[] eigenvalues) =>
        _targets is LaggedTargets ? new(-loss, SmallestLaggedGain) : base.Score(loss, eigenvalues);

    private static double BetaOf(FitInput input) => input.Options.Get<VariationalOptions>().Beta;

    private static Fit OfSameFrame(FitInput input, double? beta) =>
        NetworkTrainer.Train(input, (view, cvs) => new Autoencoder(input, cvs, new OwnTargets(view), beta), WeightInit.Usual);

    private static Fit FitTae(FitInput input) =>
        NetworkSearch.Run(input, (tica, cvs) => new Autoencoder(input, cvs, new LaggedTargets(tica.Whitened()), beta: null));

    private static Fit FitVde(FitInput input)
    {
        Objective Create(ViewTica tica, int cvs)
        {
            // The slowness of one CV is its autocorrelation. That of several is their VAMP-2 score, which also keeps them apart.
            var slowness = new SlownessObjective(cvs, cvs == 1 ? VampLoss.Autocorrelation : VampLoss.Vamp2, input.Context.IsEager);
            return new Autoencoder(input, cvs, new LaggedTargets(tica.Whitened()), BetaOf(input), slowness);
        }

        return NetworkSearch.Run(input, Create);
    }

    /// <summary>What the decoder aims at for each row of a batch.</summary>
    private abstract record Targets(FrameMatrix Values)
    {
        public abstract Tensor Of(PairBatch batch, Device device);
    }

    private sealed record OwnTargets(InputView View) : Targets(View.Values)
    {
        public override Tensor Of(PairBatch batch, Device device) => View.Scaled(batch.Rows, device);
    }

    /// <summary>
    /// A pair counts in both directions, as in linear VAC. Aiming a row at both its neighbours in the chain is, up to a constant,
    /// aiming it at their weighted mean.
    /// </summary>
    private sealed record LaggedTargets(FrameMatrix Values) : Targets(Values)
    {
        public override Tensor Of(PairBatch batch, Device device)
        {
            Tensor rows = Tensors.FromRows(Values, batch.Rows).to(device);
            Tensor toNext = Tensors.From(batch.Links).to(device).unsqueeze(1);
            Tensor toBoth = (toNext + toNext.roll(1, 0)).clamp_min(Tensors.Tiny);
            Tensor shareOfNext = (toNext / toBoth).to(ScalarType.Float32);
            return (rows.roll(-1, 0) * shareOfNext) + (rows.roll(1, 0) * (1 - shareOfNext));
        }
    }
}
