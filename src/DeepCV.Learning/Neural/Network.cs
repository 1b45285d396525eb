using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using DeepCV.Learning.Data;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Neural;

/// <summary>A network on one view of the data, with its optimiser. It keeps a running average of its weights, which is steadier.</summary>
internal sealed class Network : IDisposable
{
    /// <summary>The average spans a tenth of the steps so far, so that it keeps up early on, and at most this many.</summary>
    private const double LongestAverage = 50,
        StepsPerAveraged = 10;

    private readonly DenseStack _stack;
    private readonly Passes _passes;

    /// <summary>The network and its decoder, if it has one, and where the weights of each lie in the arrays below.</summary>
    private readonly (DenseStack Stack, Range Weights)[] _parts;

    private readonly float[] _current;
    private readonly float[] _gradient;
    private readonly float[] _average;
    private readonly float[] _best;
    private readonly Adam _adam;
    private readonly ScaledRows _noisy;
    private readonly ScaledRows _clean;
    private readonly BatchCovariances _validationCovariances = new();
    private readonly int _rampSteps;
    private long _steps;

    public Network(Objective objective, InputView view, double noise, DenseStack stack, Pace pace, Random random)
    {
        Objective = objective;
        View = view;
        Noise = noise;
        LearningRate = pace.LearningRate;
        _rampSteps = pace.RampSteps;
        _stack = stack;
        _passes = Passes.Of(objective, stack);
        _noisy = new ScaledRows(view, view.Values, (float)noise, random);
        _clean = new ScaledRows(view, view.Values, 0, random);
        _parts = objective.Decoder is { } decoder ? [(stack, ..stack.WeightCount), (decoder, stack.WeightCount..)] : [(stack, ..)];

        int count = _parts.Sum(part => part.Stack.WeightCount);
        _adam = new Adam(count);
        _current = new float[count];
        _gradient = new float[count];
        foreach ((DenseStack part, Range weights) in _parts)
        {
            part.GetWeights(_current.AsSpan(weights));
        }

        _average = [.. _current];
        _best = [.. _current];
    }

    public Objective Objective { get; }

    public InputView View { get; }

    public double Noise { get; }

    public double LearningRate { get; set; }

    private int Cvs => _stack.Widths[^1] / Objective.OutputsPerCv;

    /// <summary>
    /// One step of Adam. Returns the batch's loss; or null, having changed nothing, if that or its gradient is not finite.
    /// </summary>
    public double? TryStep(PairBatch batch)
    {
        Use(_current);
        if (_passes.Differentiate(_noisy.At(Objective.RowsFor(batch), batch.Seed), batch) is not { } loss)
        {
            return null;
        }

        foreach ((DenseStack part, Range weights) in _parts)
        {
            part.TakeGradient(_gradient.AsSpan(weights));
        }

        _stack.Ranks.Sum(_gradient);
        if (!float.IsFinite(TensorPrimitives.SumOfSquares(_gradient)))
        {
            return null;
        }

        _adam.Step(_current, _gradient, LearningRate * Math.Min(1, (_steps + 1.0) / _rampSteps));
        double averagedSteps = Math.Min(LongestAverage, 1 + (_steps / StepsPerAveraged));
        TensorPrimitives.Lerp(_average, _current, (float)(1 / averagedSteps), _average);
        _steps++;
        return loss;
    }

    /// <summary>The loss of the averaged weights, and the eigenvalues of their CVs; null on a numerical failure.</summary>
    public (double Loss, double[] Eigenvalues)? Validate(ValidationBatch validation) => Validate(_average, validation);

    /// <summary>
    /// Tries the objective's own solution for the last layer, and goes on from it if the validation loss is lower. It then returns that
    /// validation.
    /// </summary>
    public (double Loss, double[] Eigenvalues)? TryProposal(PairBatch train, ValidationBatch validation, double toBeat)
    {
        Use(_average);
        FrameMatrix Hidden() => _stack.LastHidden(_noisy.At(train.Rows));
        if (Passes.UnlessSingular(() => Objective.ProposeLastLayer(Hidden, train)) is not { } lastLayer)
        {
            return null;
        }

        float[] proposed = [.. _average];
        _stack.WriteLastLayer(lastLayer, proposed);
        if (Validate(proposed, validation) is not { } found || found.Loss >= toBeat)
        {
            return null;
        }

        GoOnFrom(proposed);
        _steps = 0;
        return found;
    }

    public void KeepAsBest() => _average.CopyTo(_best);

    public void ReturnToBest() => GoOnFrom(_best);

    /// <summary>The best weights' CVs in every frame.</summary>
    public FrameMatrix BestOutputs()
    {
        void Fill(int first, Span<float> rows)
        {
            (int count, int width) = (rows.Length / Cvs, _stack.Widths[^1]);
            Span<float> outputs = width == Cvs ? rows : new float[count * width];
            _stack.Evaluate(_clean.At([.. Enumerable.Range(first, count)]), outputs);
            for (int row = 0; width > Cvs && row < count; row++)
            {
                outputs.Slice(row * width, Cvs).CopyTo(rows[(row * Cvs)..]);
            }
        }

        Use(_best);
        return View.Values.Derive(Cvs, threads: 1, () => Fill);
    }

    /// <summary>The best weights as layers from the stored features to the CVs.</summary>
    public List<Layer> BestLayers()
    {
        Use(_best);
        List<Layer> layers = _stack.ToLayers();
        layers[0] = View.MergeInto((AffineLayer)layers[0]);
        layers[^1] = ((AffineLayer)layers[^1]).First(Cvs);
        return layers;
    }

    /// <summary>The best weights of the objective's decoder as layers; none without one.</summary>
    public List<Layer> BestDecoder()
    {
        Use(_best);
        return Objective.Decoder?.ToLayers() ?? [];
    }

    /// <summary>Everything that the next step depends on.</summary>
    public void Save(BinaryWriter writer)
    {
        writer.Write(_steps);
        writer.Write(LearningRate);
        foreach (float[] weights in new[] { _current, _average, _best })
        {
            writer.Write(MemoryMarshal.AsBytes(weights.AsSpan()));
        }

        _adam.Save(writer);
        Objective.Save(writer);
    }

    public void Load(BinaryReader reader)
    {
        _steps = reader.ReadInt64();
        LearningRate = reader.ReadDouble();
        foreach (float[] weights in new[] { _current, _average, _best })
        {
            reader.ReadExactly(MemoryMarshal.AsBytes(weights.AsSpan()));
        }

        _adam.Load(reader);
        Objective.Load(reader);
    }

    public void Dispose() => Array.ForEach(_parts, part => part.Stack.Dispose());

    private (double Loss, double[] Eigenvalues)? Validate(float[] weights, ValidationBatch validation)
    {
        Use(weights);
        if (_passes.Measure(validation.Input, validation.Pairs, Cvs) is not var (loss, cvs))
        {
            return null;
        }

        return validation.Pairs.HoldsSingleFrames
            ? (loss, [])
            : (loss, VampLoss.Eigenvalues(_validationCovariances.Of(cvs, Cvs, validation.Pairs)) ?? new double[Cvs]);
    }

    private void GoOnFrom(float[] weights)
    {
        weights.CopyTo(_current);
        weights.CopyTo(_average);
    }

    private void Use(float[] all)
    {
        foreach ((DenseStack part, Range weights) in _parts)
        {
            part.SetWeights(all.AsSpan(weights));
        }
    }
}
