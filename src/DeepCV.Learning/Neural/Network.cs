using System.Runtime.InteropServices;
using DeepCV.Features;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>A network on one view of the data, with its optimiser. It keeps a running average of its weights, which is steadier than the last step's.</summary>
internal sealed class Network : IDisposable
{
    private const double LongestAverage = 50, RampSteps = 50;

    private readonly IObjective _objective;
    private readonly DenseStack _stack;
    private readonly Adam _adam;
    private readonly ScaledRows _noisy, _clean;
    private readonly Tensor _average, _best;
    private readonly BatchCovariances _heldOutCovariances = new();
    private long _steps;

    public Network(IObjective objective, InputView view, double noise, DenseStack stack, double learningRate, Random random)
    {
        (_objective, View, Noise, _stack, LearningRate) = (objective, view, noise, stack, learningRate);
        (_noisy, _clean) = (new ScaledRows(view, (float)noise, random), new ScaledRows(view, 0, random));
        using var scope = NewDisposeScope();
        _adam = optim.Adam([stack.Weights], learningRate, beta2: 0.99, eps: 1e-12);
        _average = stack.Weights.detach().clone().DetachFromDisposeScope();
        _best = _average.clone().DetachFromDisposeScope();
    }

    public InputView View { get; }

    public double Noise { get; }

    public double LearningRate { get; set; }

    /// <summary>One step of Adam. Returns false, having changed nothing, if the loss or its gradient is not finite.</summary>
    public bool TryStep(PairBatch batch)
    {
        using var scope = NewDisposeScope();
        _adam.zero_grad();
        var tape = new Tape();
        if (TryLoss(_stack.Forward(_noisy.At(batch.Rows), tape), batch, tape) is not { } loss)
        {
            return false;
        }

        tape.Backward(loss);
        if (!float.IsFinite(_stack.Weights.grad!.norm().item<float>()))
        {
            return false;
        }

        // Adam's first steps move every weight by the full rate, which would undo a solved last layer.
        _adam.ParamGroups.Single().LearningRate = LearningRate * Math.Min(1, (_steps + 1) / RampSteps);
        _adam.step();
        _average.add_(_stack.Weights.detach() - _average, 1 / Math.Min(LongestAverage, 1 + (_steps++ / 10.0)));
        return true;
    }

    /// <summary>The loss of the averaged weights, and the eigenvalues of their outputs; null on a numerical failure.</summary>
    public (double Loss, double[] Eigenvalues)? Validate(PairBatch batch)
    {
        using var scope = NewDisposeScope();
        Tensor current = _stack.Weights.detach().clone();
        Use(_average);
        Tensor outputs = _stack.Forward(_clean.At(batch.Rows), tape: null);
        Use(current);
        return TryLoss(outputs, batch, tape: null) is { } loss
            ? (loss.item<double>(), linalg.eigvalsh(VampLoss.Koopman(_heldOutCovariances.Of(outputs, batch, tape: null))).ToDoubles())
            : null;
    }

    /// <summary>Tries the objective's own solution for the last layer, and goes on from it if the held-out loss falls below <paramref name="toBeat"/>.</summary>
    public bool TryProposal(PairBatch train, PairBatch heldOut, double toBeat)
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        Tensor current = _stack.Weights.clone(), average = _average.clone();
        Use(_average);
        Tensor hidden = _stack.ForwardEagerly(_noisy.At(train.Rows), toLastHidden: true);
        if (UnlessSingular(() => _objective.ProposeLastLayer(hidden, train)) is { } weights)
        {
            _stack.SetLastLayer(weights);
            _average.copy_(_stack.Weights);
            if (Validate(heldOut)?.Loss < toBeat)
            {
                _steps = 0;
                return true;
            }
        }

        Use(current);
        _average.copy_(average);
        return false;
    }

    public void KeepAsBest() => _best.copy_(_average);

    public void ReturnToBest() => Use(_average.copy_(_best));

    /// <summary>The best weights' outputs in every frame.</summary>
    public FrameMatrix BestOutputs()
    {
        const int ChunkRows = 1 << 16;
        Use(_best);
        var outputs = new FrameMatrix(View.Values.Rows, _stack.Widths[^1]);
        foreach (int[] rows in Enumerable.Range(0, outputs.Rows).Chunk(ChunkRows))
        {
            using var scope = NewDisposeScope();
            Span<float> values = _stack.Forward(_clean.At(rows), tape: null).cpu().AsSpan<float>();
            for (int i = 0; i < rows.Length; i++)
            {
                values.Slice(i * outputs.Width, outputs.Width).CopyTo(outputs[rows[i]]);
            }
        }

        return outputs;
    }

    /// <summary>The best weights as layers that start from the stored features.</summary>
    public List<Layer> BestLayers()
    {
        Use(_best);
        List<Layer> layers = _stack.ToLayers();
        layers[0] = View.Fold((AffineLayer)layers[0]);
        return layers;
    }

    public void Dispose()
    {
        _adam.Dispose();
        _stack.Dispose();
        _average.Dispose();
        _best.Dispose();
    }

    /// <summary>libtorch throws where a covariance is not positive definite or holds NaN.</summary>
    private static Tensor? UnlessSingular(Func<Tensor> compute)
    {
        try
        {
            return compute();
        }
        catch (ExternalException e) when (e.Message.Contains("linalg", StringComparison.Ordinal))
        {
            return null;
        }
    }

    private Tensor? TryLoss(Tensor outputs, PairBatch batch, Tape? tape) =>
        UnlessSingular(() => _objective.Loss(outputs, batch, tape)) is { } loss && double.IsFinite(loss.item<double>()) ? loss : null;

    private void Use(Tensor weights)
    {
        using var scope = NewDisposeScope();
        _stack.Weights.detach().copy_(weights);
    }
}
