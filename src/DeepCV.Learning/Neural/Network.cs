using System.Runtime.InteropServices;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace DeepCV.Learning.Neural;

/// <summary>A network on one view of the data, with its optimiser. It keeps a running average of its weights, which is steadier than the last step's.</summary>
internal sealed class Network : IDisposable
{
    private const double LongestAverage = 50, RampSteps = 50;

    private readonly DenseStack _stack;

    /// <summary>The network and its decoder, if it has one. Copies of the weights hold theirs end to end.</summary>
    private readonly DenseStack[] _trained;

    private readonly Adam _adam;
    private readonly ScaledRows _noisy, _clean;
    private readonly Tensor _average, _best;
    private readonly BatchCovariances _heldOutCovariances = new();
    private long _steps;

    public Network(Objective objective, InputView view, double noise, DenseStack stack, double learningRate, Random random)
    {
        (Objective, View, Noise, _stack, LearningRate) = (objective, view, noise, stack, learningRate);
        (_noisy, _clean) = (new ScaledRows(view, view.Values, (float)noise, random), new ScaledRows(view, view.Values, 0, random));
        _trained = objective.Decoder is { } decoder ? [stack, decoder] : [stack];
        using var scope = NewDisposeScope();
        _adam = optim.Adam(_trained.Select(part => part.Weights), learningRate, beta2: 0.99, eps: 1e-12);
        _average = CopyOfWeights().DetachFromDisposeScope();
        _best = _average.clone().DetachFromDisposeScope();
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
        _adam.zero_grad();
        var tape = new Tape();
        if (TryLoss(_stack.Forward(_noisy.At(batch.Rows, batch.Seed), tape), batch, tape) is not { } loss)
        {
            return null;
        }

        tape.Backward(loss);
        if (!Array.TrueForAll(_trained, part => float.IsFinite(part.WholeGradient().norm().item<float>())))
        {
            return null;
        }

        // Adam's first steps move every weight by the full rate, which would undo a solved last layer.
        _adam.ParamGroups.Single().LearningRate = LearningRate * Math.Min(1, (_steps + 1) / RampSteps);
        _adam.step();
        _average.add_(CopyOfWeights().sub_(_average), 1 / Math.Min(LongestAverage, 1 + (_steps++ / 10.0)));
        return loss.item<double>();
    }

    /// <summary>The loss of the averaged weights, and the eigenvalues of their CVs; null on a numerical failure.</summary>
    public (double Loss, double[] Eigenvalues)? Validate(HeldOutRows heldOut)
    {
        PairBatch batch = heldOut.Batch;
        using var scope = NewDisposeScope();
        Tensor current = CopyOfWeights();
        Use(_average);
        Tensor outputs = _stack.Forward(heldOut.Input, tape: null);
        Tensor? loss = TryLoss(outputs, batch, tape: null);
        Use(current);
        return loss is null ? null : (loss.item<double>(), VampLoss.Eigenvalues(_heldOutCovariances.Of(outputs.narrow(1, 0, Cvs), batch, tape: null)) ?? new double[Cvs]);
    }

    /// <summary>Tries the objective's own solution for the last layer, and goes on from it if the held-out loss falls below <paramref name="toBeat"/>.</summary>
    public bool TryProposal(PairBatch train, HeldOutRows heldOut, double toBeat)
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        Tensor current = CopyOfWeights(), average = _average.clone();
        Use(_average);
        Tensor hidden = _stack.ForwardEagerly(_noisy.At(train.Rows), toLastHidden: true);
        if (UnlessSingular(() => Objective.ProposeLastLayer(hidden, train)) is { } weights)
        {
            _stack.SetLastLayer(weights);
            _average.copy_(CopyOfWeights());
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

    /// <summary>The best weights' CVs in every frame.</summary>
    public FrameMatrix BestOutputs()
    {
        Use(_best);
        return View.Values.Derive(Cvs, threads: 1, () => (first, rows) =>
        {
            using var scope = NewDisposeScope();
            _stack.ForwardAlone(_clean.At([.. Enumerable.Range(first, rows.Length / Cvs)]), tape: null).narrow(1, 0, Cvs).cpu().contiguous().AsSpan<float>().CopyTo(rows);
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
        using var scope = NewDisposeScope();
        writer.Write(_steps);
        writer.Write(LearningRate);
        Array.ForEach([CopyOfWeights(), _average, _best], weights => writer.Write(weights.cpu().bytes));
        _adam.save_state_dict(writer);
    }

    public void Load(BinaryReader reader)
    {
        (_steps, LearningRate) = (reader.ReadInt64(), reader.ReadDouble());
        using (NewDisposeScope())
        {
            Tensor Next() => Tensors.From(MemoryMarshal.Cast<byte, float>(reader.ReadBytes(sizeof(float) * (int)_best.numel())));
            Use(Next());
            _average.copy_(Next());
            _best.copy_(Next());
        }

        _adam.load_state_dict(reader);
    }

    public void Dispose()
    {
        _adam.Dispose();
        Array.ForEach(_trained, part => part.Dispose());
        _average.Dispose();
        _best.Dispose();
    }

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

    /// <summary>TorchSharp's cat of a single tensor is no copy.</summary>
    private Tensor CopyOfWeights() => cat(Array.ConvertAll(_trained, part => part.Weights.detach().clone()));

    private void Use(Tensor weights)
    {
        using var scope = NewDisposeScope();
        long start = 0;
        foreach (DenseStack part in _trained)
        {
            part.Weights.detach().copy_(weights.narrow(0, start, part.Weights.numel()));
            start += part.Weights.numel();
        }
    }
}
