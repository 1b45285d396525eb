using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// Fisher's discriminants: the combinations with the least of their variance within the states. That is linear VAC with the scatter
/// within states in place of the change over a lag, and the eigenvalue is the share of the variance that lies between them.
/// </summary>
internal static class Discriminants
{
    public static Fit Lda(Problem problem) => Fit(problem, [], problem.Data.Values, isHarmonic: false);

    /// <summary>HLDA (Mendels, Piccini and Parrinello, 2018) takes the harmonic mean of the states' covariances, so the narrowest state counts most.</summary>
    public static Fit Hlda(Problem problem) => Fit(problem, [], problem.Data.Values, isHarmonic: true);

    /// <summary>Deep-LDA (Bonati, Rizzi and Parrinello, 2020): LDA on a network that was trained for it.</summary>
    public static Fit DeepLda(Problem problem)
    {
        Fit network = NetworkSearch.OnAllFeatures(
            problem with
            {
                Cvs = CvsOf(problem, int.MaxValue),
            },
            (_, cvs) => new FisherLoss(problem.States!, cvs),
            WeightInit.Steep
        );

        // An interrupted network is still worth its last step.
        return Fit(problem with { Cancellation = CancellationToken.None }, network.Layers, network.Outputs, isHarmonic: false) with
        {
            Network = network.Network,
        };
    }

    private static int CvsOf(Problem problem, int rank) =>
        problem.CvsUpTo(
            Math.Min(rank, problem.States!.Count - 1),
            $"{problem.States.Count} states differ in no more directions of these features."
        );

    private static Fit Fit(Problem problem, IReadOnlyList<Layer> before, FrameMatrix values, bool isHarmonic)
    {
        Tica.RequireMemory(values.Width);
        States states = problem.States!;
        Moments[] all = states.MomentsOf(values, problem.Pairs, problem.Cancellation);
        LinearVac final = Solve(all, isHarmonic);
        final = final.Slowest(CvsOf(problem, final.Rank));

        // The first state lies at low values.
        AffineLayer modes = final.Modes.Then(
            AffineLayer.Scaling([
                .. all[0].Through(final.Modes).Sum.Zip(final.Modes.Bias, (sum, bias) => (sum / all[0].Weight) + bias > 0 ? -1.0 : 1),
            ])
        );
        return new Fit([.. before, modes], modes.Apply(values, problem.Options.Threads)) { Eigenvalues = final.Eigenvalues };
    }

    private static LinearVac Solve(Moments[] states, bool isHarmonic)
    {
        const double Ridge = 1e-9;
        using var scope = NewDisposeScope();
        Moments total = states.Aggregate((a, b) => a + b);
        AffineLayer whitening = LinearVac.Solve(total).Modes;
        if (whitening.Bias.Length == 0)
        {
            return new LinearVac([], whitening);
        }

        (total, int rank) = (total.Through(whitening), whitening.Bias.Length);
        (double Share, Tensor Covariance)[] parts =
        [
            .. states.Select(state => (state.Weight / total.Weight, state.Through(whitening).MeanAndCovariance().Covariance)),
        ];
        Tensor pooled = parts.Select(part => part.Covariance * part.Share).Aggregate((a, b) => a + b),
            ridge = eye(rank, dtype: ScalarType.Float64) * Ridge;
        Tensor within = isHarmonic
            ? linalg.inv(parts.Select(part => linalg.inv(part.Covariance + ridge)).Aggregate((a, b) => a + b) / states.Length)
            : pooled;

        // Another measure of the scatter within the states changes the total by as much.
        Tensor squares = Tensors.From<double>(total.Squares, rank, rank) + ((within - pooled) * total.Weight);
        LinearVac solved = LinearVac.Solve(total with { Squares = squares.ToDoubles(), Steps = (within * total.Weight).ToDoubles() });
        return solved with { Modes = whitening.Then(solved.Modes with { Bias = new double[solved.Rank] }) };
    }

    /// <summary>
    /// Minus the least Fisher ratio, with every state counting equally. A ridge on the scatter within states keeps them from shrinking
    /// to points, and a penalty holds the outputs' mean square at 1, since otherwise growing would escape the ridge.
    /// </summary>
    private sealed class FisherLoss(States states, int cvs) : Objective
    {
        private const double Ridge = 0.05,
            SizePenalty = 100,
            ProposalRidge = 0.01;

        /// <summary>
        /// The hidden units' own discriminants. Where the states' means coincide, as for a state inside another, the Fisher ratio has
        /// no slope, and gradient descent can stay there.
        /// </summary>
        public override Tensor ProposeLastLayer(Tensor hidden, PairBatch batch)
        {
            Tensor units = hidden.to(ScalarType.Float64),
                members = Members(batch, hidden.device).Shares;
            Tensor means = members.t().mm(units),
                apart = means - means.mean([0]);
            Tensor squares = (units * members.sum([1], keepdim: true)).t().mm(units) / states.Count;
            Tensor ridge = eye(squares.shape[0], dtype: squares.dtype, device: hidden.device) * (squares.diagonal().mean() * ProposalRidge);
            Tensor whitening = linalg.inv(linalg.cholesky(squares + ridge)),
                whitened = apart.mm(whitening.t());
            Tensor weights = whitening.t().mm(linalg.eigh(whitened.t().mm(whitened)).Item2.narrow(1, squares.shape[0] - cvs, cvs));
            return weights * (squares.mm(weights) * weights).sum([0]).rsqrt();
        }

        public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
        {
            Tensor values = outputs.to(ScalarType.Float64);
            (Tensor labels, Tensor members) = Members(batch, outputs.device);
            Tensor means = members.t().mm(values),
                weights = members.sum([1]).unsqueeze(1) / states.Count,
                offsets = values - means.index_select(0, labels),
                apart = means - means.mean([0]);
            Tensor within =
                (offsets * weights).t().mm(offsets) + (eye(values.shape[1], dtype: ScalarType.Float64, device: outputs.device) * Ridge);
            Tensor whitened = linalg.solve_triangular(linalg.cholesky(within), apart.t(), upper: false);
            Tensor ratios = linalg.eigvalsh(whitened.mm(whitened.t()) / states.Count);
            return (((values.square() * weights).sum([0]) - 1).square().sum() * SizePenalty) - ratios[0];
        }

        /// <summary>Each row's state, and as (rows, states) its share of that state's weight.</summary>
        private (Tensor Labels, Tensor Shares) Members(PairBatch batch, Device device)
        {
            Tensor labels = tensor(Array.ConvertAll(batch.Rows.ToArray(), row => (long)states.OfFrame[row]), device: device);
            Tensor weights = Tensors.From<double>(batch.RowShares()).to(device).unsqueeze(1);
            Tensor members = nn.functional.one_hot(labels, states.Count).to(ScalarType.Float64) * weights;
            return (labels, members / members.sum([0]).clamp_min(1e-300));
        }
    }
}
