using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// Deep-LDA (Bonati, Rizzi and Parrinello, 2020): LDA on a network that was trained for it. The loss is minus the least Fisher ratio,
/// with every state counting equally.
/// </summary>
internal sealed class DeepLda(StateLabels labels, int cvs) : Objective
{
    public static readonly Method Method = new("deep-lda", Fit, new NetworkOptions()) { Kind = MethodKind.Classifier };

    /// <summary>On the scatter within states. It keeps them from shrinking to points.</summary>
    private const double Ridge = 0.05;

    /// <summary>Holds the outputs' mean square at 1, since otherwise growing would escape the ridge.</summary>
    private const double SizePenalty = 100;

    /// <summary>Relative to the units' mean square. It keeps the proposed weights small enough to go on training from.</summary>
    private const double ProposalRidge = 0.01;

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        Tensor values = outputs.to(ScalarType.Float64);
        (Tensor stateOfRow, Tensor shares) = Memberships(batch, outputs.device);
        Tensor means = shares.t().mm(values);
        Tensor weights = shares.sum([1]).unsqueeze(1) / labels.Count;
        Tensor offsets = values - means.index_select(0, stateOfRow);
        Tensor apart = means - means.mean([0]);

        Tensor within = (offsets * weights).t().mm(offsets) + (Identity(values) * Ridge);
        Tensor whitened = linalg.solve_triangular(linalg.cholesky(within), apart.t(), upper: false);
        Tensor ascendingRatios = linalg.eigvalsh(whitened.mm(whitened.t()) / labels.Count);
        Tensor sizeErrors = (values.square() * weights).sum([0]) - 1;
        return (sizeErrors.square().sum() * SizePenalty) - ascendingRatios[0];
    }

    /// <summary>
    /// The hidden units' own discriminants. Where the states' means coincide, as for a state inside another, the Fisher ratio has
    /// no slope, and gradient descent can stay there.
    /// </summary>
    public override double[][] ProposeLastLayer(Func<FrameMatrix> hidden, PairBatch batch) =>
        InTensors(hidden, units => LastLayer(units, batch));

    private Tensor LastLayer(Tensor units, PairBatch batch)
    {
        Tensor shares = Memberships(batch, CPU).Shares;
        Tensor means = shares.t().mm(units);
        Tensor apart = means - means.mean([0]);
        Tensor squares = (units * shares.sum([1], keepdim: true)).t().mm(units) / labels.Count;

        Tensor ridge = Identity(units) * (squares.diagonal().mean() * ProposalRidge);
        Tensor whitening = linalg.inv(linalg.cholesky(squares + ridge));
        Tensor whitened = apart.mm(whitening.t());
        (_, Tensor ascending) = linalg.eigh(whitened.t().mm(whitened));
        Tensor weights = whitening.t().mm(ascending.narrow(1, units.shape[1] - cvs, cvs));
        Tensor meanSquares = (squares.mm(weights) * weights).sum([0]);
        return weights * meanSquares.rsqrt();
    }

    private static Fit Fit(FitInput input)
    {
        FitInput capped = input with { Cvs = input.Cvs with { Wanted = Lda.CvCount(input) } };
        Fit network = NetworkTrainer.Train(capped, (_, count) => new DeepLda(input.Set.Labels!, count), WeightInit.Steep);

        // An interrupted network is still worth its last step.
        return Lda.On(network, input with { Context = input.Context.WithoutThrowing() });
    }

    private static Tensor Identity(Tensor rows) => eye(rows.shape[1], dtype: rows.dtype, device: rows.device);

    /// <summary>Each row's state, and as (rows, states) its share of that state's weight.</summary>
    private (Tensor StateOfRow, Tensor Shares) Memberships(PairBatch batch, Device device)
    {
        Tensor stateOfRow = tensor(Array.ConvertAll(batch.Rows.ToArray(), row => (long)labels.OfFrame[row]), device: device);
        Tensor weights = Tensors.From<double>(batch.RowShares()).to(device).unsqueeze(1);
        Tensor members = nn.functional.one_hot(stateOfRow, labels.Count).to(ScalarType.Float64) * weights;
        return (stateOfRow, members / members.sum([0]).clamp_min(Tensors.Tiny));
    }
}
