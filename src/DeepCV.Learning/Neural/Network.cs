using System.Runtime.InteropServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace DeepCV.Learning.Neural;

/// <summary>A network on one view of the data, with its optimiser. It keeps a running average of its weights, which is steadier than the last step's.</summary>
internal sealed class Network : IDisposable
{
    private const double LongestAverage = 50,
        RampSteps = 50;

    private readonly DenseStack _stack;

    /// <summary>The network and its decoder, if it has one, and where the weights of each lie in the arrays below.</summary>
    private readonly (DenseStack Stack, Range Weights)[] _parts;

    private readonly Adam _adam;
    private readonly ScaledRows _noisy,
        _clean;
    private readonly float[] _current,
        _gradient,
        _average,
        _best;
    private readonly BatchCovariances _heldOutCovariances = new();
    private long _steps;

    public Network(Objective objective, InputView view, double noise, DenseStack stack, double learningRate, Random random)
    {
        (Objective, View, Noise, _stack, LearningRate) = (objective, view, noise, stack, learningRate);
        (_noisy, _clean) = (new ScaledRows(view, view.Values, (float)noise, random), new ScaledRows(view, view.Values, 0, random));
        _parts = objective.Decoder is { } decoder ? [(stack, ..stack.WeightCount), (decoder, stack.WeightCount..)] : [(stack, ..)];
        int count = _parts.Sum(part => part.Stack.WeightCount);
        (_adam, _current, _gradient) = (new Adam(count), new float[count], new float[count]);
        using var scope = NewDisposeScope();
        Array.ForEach(_parts, part => part.Stack.GetWeights(_current.AsSpan(part.Weights)));
        (_average, _best) = ([.. _current], [.. _current]);
    }

    public Objective Objective { get; }

    public InputView View { get; }

    public double Noise { get; }

    public double LearningRate { get; set; }

    private int Cvs => _stack.Widths[^1] / Objective.OutputsPerCv;

    /// <summary>One step of Adam. Returns the batch's loss; or null, having changed nothing, if that or its gradient is not finite.</summary>
    public double? TryStep(PairBatch batch)
    {
        using var scope = NewDisposeScope();
        Use(_current);
        var tape = new Tape();
        if (TryLoss(_stack.Forward(_noisy.At(batch.Rows, batch.Seed), tape), batch, tape) is not { } loss)
        {
            return null;
        }

        tape.Backward(loss);
        Array.ForEach(_parts, part => part.Stack.TakeGradient(_gradient.AsSpan(part.Weights)));
        _stack.Ranks.Sum(_gradient);
        if (!float.IsFinite(TensorPrimitives.SumOfSquares(_gradient)))
        {
            return null;
        }

        // Adam's first steps move every weight by the full rate, which would undo a solved last layer.
        _adam.Step(_current, _gradient, LearningRate * Math.Min(1, (_steps + 1) / RampSteps));
        TensorPrimitives.Lerp(_average, _current, (float)(1 / Math.Min(LongestAverage, 1 + (_steps++ / 10.0))), _average);
        return loss.item<double>();
    }

    /// <summary>The loss of the averaged weights, and the eigenvalues of their CVs; null on a numerical failure.</summary>
    public (double Loss, double[] Eigenvalues)? Validate(HeldOutRows heldOut) => Validate(_average, heldOut);

    /// <summary>Tries the objective's own solution for the last layer, and goes on from it if the validation loss falls below <paramref name="toBeat"/>.</summary>
    public bool TryProposal(PairBatch train, HeldOutRows heldOut, double toBeat)
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        Use(_average);
        Tensor hidden = _stack.ForwardEagerly(_noisy.At(train.Rows), toLastHidden: true);
        if (UnlessSingular(() => Objective.ProposeLastLayer(hidden, train)) is not { } lastLayer)
        {
            return false;
        }

        float[] proposed = [.. _average];
        _stack.SetLastLayer(lastLayer);
        _stack.GetWeights(proposed);
        bool isBetter = Validate(proposed, heldOut)?.Loss < toBeat;
        if (isBetter)
        {
            GoOnFrom(proposed);
            _steps = 0;
        }

        return isBetter;
    }

    public void KeepAsBest() => _average.CopyTo(_best);

    public void ReturnToBest() => GoOnFrom(_best);

    /// <summary>The best weights' CVs in every frame.</summary>
    public FrameMatrix BestOutputs()
    {
        Use(_best);
        return View.Values.Derive(Cvs, threads: 1, () => (first, rows) =>
            {
                using var scope = NewDisposeScope();
                _stack
                    .ForwardAlone(_clean.At([.. Enumerable.Range(first, rows.Length / Cvs)]), tape: null)
                    .narrow(1, 0, Cvs)
                    .cpu()
                    .contiguous()
                    .AsSpan<float>()
                    .CopyTo(rows);
            });
    }

    /// <summary>The best weights as layers from the stored features to the CVs.</summary>
    public List<Layer> BestLayers()
    {
        Use(_best);
        List<Layer> layers = _stack.ToLayers();
        layers[0] = View.Fold((AffineLayer)layers[0]);
        layers[^1] = ((AffineLayer)layers[^1]).First(Cvs);
        return layers;
    }

    /// <summary>Everything that the next step depends on.</summary>
    public void Save(BinaryWriter writer)
    {
        writer.Write(_steps);
        writer.Write(LearningRate);
        Array.ForEach([_current, _average, _best], weights => writer.Write(MemoryMarshal.AsBytes(weights.AsSpan())));
        _adam.Save(writer);
    }

    public void Load(BinaryReader reader)
    {
        (_steps, LearningRate) = (reader.ReadInt64(), reader.ReadDouble());
        Array.ForEach([_current, _average, _best], weights => reader.ReadExactly(MemoryMarshal.AsBytes(weights.AsSpan())));
        _adam.Load(reader);
    }

    public void Dispose() => Array.ForEach(_parts, part => part.Stack.Dispose());

    /// <summary>libtorch throws where a covariance is not positive definite or holds NaN.</summary>
    private static Tensor? UnlessSingular(Func<Tensor?> compute)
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
        UnlessSingular(() => Objective.Loss(outputs, batch, tape)) is { } loss && double.IsFinite(loss.item<double>()) ? loss : null;

    private (double Loss, double[] Eigenvalues)? Validate(float[] weights, HeldOutRows heldOut)
    {
        using var scope = NewDisposeScope();
        Use(weights);
        Tensor outputs = _stack.Forward(heldOut.Input, tape: null);
        return TryLoss(outputs, heldOut.Batch, tape: null) is not { } loss
            ? null
            : (
                loss.item<double>(),
                VampLoss.Eigenvalues(_heldOutCovariances.Of(outputs.narrow(1, 0, Cvs), heldOut.Batch, tape: null)) ?? new double[Cvs]
            );
    }

    private void GoOnFrom(float[] weights)
    {
        weights.CopyTo(_current);
        weights.CopyTo(_average);
    }

    private void Use(float[] weights)
    {
        using var scope = NewDisposeScope();
        Array.ForEach(_parts, part => part.Stack.SetWeights(weights.AsSpan(part.Weights)));
    }
}
