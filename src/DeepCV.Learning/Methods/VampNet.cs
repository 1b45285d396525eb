using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// A VAMPnet (Mardt et al., 2018): a softmax gives memberships of one more state than there are CVs, and is trained for their VAMP-2 score
/// with the order of time kept. The CVs are the slowest combinations of the memberships. The last logit is 0, as only differences count.
/// </summary>
internal sealed class VampNet(int cvs) : Objective
{
    public static readonly Method Method = new("vampnet", Fit, new NetworkOptions()) { Assess = Assess };

    /// <summary>
    /// The score is the same for any mixture of the memberships, so by itself it leaves them blurred. Until the first stall, crisp ones are
    /// rewarded by this weight.
    /// </summary>
    private const double WeightOfCrispness = 0.1;

    /// <summary>Keeps a covariance positive definite where a state is empty.</summary>
    private const double Ridge = 1e-8;

    private readonly SlownessObjective _slowness = new(cvs, VampLoss.Vamp2, isEager: true);
    private bool _rewardsCrispness = true;

    public override Tensor Outputs(DenseStack stack, INetworkInput input, PairBatch batch, Tape? tape) =>
        nn.functional.pad(stack.Forward(input, tape), [0, 1]).softmax(1);

    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        long pairs = outputs.shape[0] - 1;
        Tensor weights = Tensors.From(batch.Links[..^1]).to(outputs.device) / batch.TotalWeight;
        Tensor memberships = outputs.to(ScalarType.Float64);
        Tensor ends = cat([memberships.narrow(0, 0, pairs), memberships.narrow(0, 1, pairs)], 1);
        Tensor mean = weights.matmul(ends);
        Tensor squares = (ends * weights.unsqueeze(1)).t().mm(ends);
        Tensor covariance = squares - outer(mean, mean);

        // The memberships sum to 1, so the last adds nothing.
        Tensor Block(int from, int to) => covariance.narrow(0, from * (cvs + 1), cvs).narrow(1, to * (cvs + 1), cvs);
        Tensor ridge = eye(cvs, dtype: ScalarType.Float64, device: outputs.device) * Ridge;
        Tensor score = (linalg.solve(Block(0, 0) + ridge, Block(0, 1)) * linalg.solve(Block(1, 1) + ridge, Block(1, 0)).t()).sum();
        return _rewardsCrispness ? -score - ((squares.diagonal() / (mean + Ridge)).sum() * (WeightOfCrispness / 2)) : -score;
    }

    public override double[][]? ProposeLastLayer(Func<FrameMatrix> hidden, PairBatch batch) => _slowness.ProposeLastLayer(hidden, batch);

    public override StoppingScore Score(double loss, double[] eigenvalues) => _slowness.Score(loss, eigenvalues);

    public override bool TryRevise(Func<FrameMatrix> bestOutputs)
    {
        bool wasRewarded = _rewardsCrispness;
        _rewardsCrispness = false;
        return wasRewarded;
    }

    public override void Save(BinaryWriter writer) => writer.Write(_rewardsCrispness);

    public override void Load(BinaryReader reader) => _rewardsCrispness = reader.ReadBoolean();

    private static Fit Fit(FitInput input)
    {
        Fit network = NetworkSearch.Run(input, (_, count) => new VampNet(count));
        int cvs = network.Outputs.Width;
        Fit logits = network.Then(input, new AffineLayer([.. AffineLayer.Identity(cvs).Weights, new double[cvs]], new double[cvs + 1]));
        return logits.Then(input, new SoftmaxLayer(), AffineLayer.Identity(cvs + 1).First(cvs)) with
        {
            Found = FoundStates.Of(logits, input),
        };
    }

    private static Assessment Assess(FitInput input, CrossFit fits)
    {
        Assessment assessment = FoundStates.Assess(input, fits, "Nothing may last for the lag: try a shorter one, or other features.");
        FoundStates found = fits.Final.Found!;
        string advice =
            $"Only {found.Labels.Count} of the {found.Offered} states have frames. Ask for fewer with `Cvs`, which is "
            + "one fewer than the states.";
        int empty = found.Labels.Count > 1 ? found.Offered - found.Labels.Count : 0;
        return assessment with { Checks = [Check.None("empty_states", empty, advice), .. assessment.Checks] };
    }
}
