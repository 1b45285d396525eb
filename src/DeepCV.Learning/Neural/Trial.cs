using System.Diagnostics;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Neural;

/// <summary>The mean loss of a round's batches, and the validation loss after it.</summary>
internal readonly record struct LearningPoint(double Epoch, double Train, double Validation);

/// <summary>The training of one network in rounds: some steps, then a look at the validation pairs. Each stall lowers the learning rate, and the last ends it.</summary>
internal sealed class Trial : IDisposable
{
    private const int Stages = 3,
        Patience = 6,
        MostRounds = 300,
        FewestSteps = 20;
    private const double RateDrop = 0.3;

    private readonly Problem _problem;
    private readonly HeldOutRows _heldOut;
    private readonly int _mostStepsInRound,
        _seed;
    private readonly long _mostSteps;
    private ChainSampler _sampler;
    private double _meritAtLastGain = double.NegativeInfinity,
        _trainingLoss = double.NaN;
    private int _stepAtLastGain,
        _stepAtLastStall,
        _stepAtLastProposal,
        _rounds,
        _roundsWithoutGain,
        _failuresInARow;

    public Trial(Problem problem, Network network, HeldOutRows heldOut, int batchSize)
    {
        const int MostPairsInRound = 400_000;
        (_problem, Network, _heldOut, BatchSize) = (problem, network, heldOut, batchSize);
        _seed = problem.Random.Next();
        _sampler = SamplerOf(problem.Split.Train);
        _mostStepsInRound = Math.Max(FewestSteps, Math.Min(problem.Split.Train.Count, MostPairsInRound) / batchSize);
        _mostSteps = problem.Options.Epochs is { } epochs
            ? (long)Math.Ceiling((double)epochs * problem.Split.Train.Count / batchSize)
            : (long)MostRounds * _mostStepsInRound;
        Look();
        Propose();
    }

    public Network Network { get; }

    public int BatchSize { get; }

    public long Steps { get; private set; }

    /// <summary>Steps before the best weights were reached.</summary>
    public long BestStep { get; private set; }

    public double Seconds { get; private set; }

    public double BestLoss { get; private set; } = double.PositiveInfinity;

    public List<LearningPoint> Curve { get; } = [];

    /// <summary>The validation VAMP-2 score of the best weights.</summary>
    public double BestScore { get; private set; }

    /// <summary>How many times the validation score has stalled.</summary>
    public int Stalls { get; private set; }

    public StopReason? Stop { get; private set; }

    public double Epochs => (double)Steps * BatchSize / _problem.Split.Train.Count;

    /// <summary>An estimate from 0 to 1.</summary>
    public double Progress => Math.Max((double)Steps / _mostSteps, (Stalls + ((double)_roundsWithoutGain / Patience)) / Stages);

    public void RunRound()
    {
        // What was learned quickly is not waited on for long.
        Stop = Step(Math.Clamp(_stepAtLastGain / 4, FewestSteps, _mostStepsInRound));
        Look();
        if (Stop is null && (++_rounds is 4 or 16 || _roundsWithoutGain >= Patience) && _stepAtLastGain >= _stepAtLastProposal)
        {
            Propose();
        }

        if (Stop is null && _roundsWithoutGain >= Patience)
        {
            // With a lag or plenty of frames, a lower rate that brought no gain is not lowered again.
            bool wasInVain =
                (_problem.Lag.Rows > 0 || _problem.Dataset.HasPlentyOfFrames) && Stalls > 0 && _stepAtLastGain <= _stepAtLastStall;
            (_roundsWithoutGain, _stepAtLastStall, Stalls) = (0, int.CreateSaturating(Steps), Stalls + 1);
            Network.ReturnToBest();
            Network.LearningRate *= RateDrop;
            Stop = Stalls == Stages || wasInVain ? StopReason.Converged : null;
        }
    }

    /// <summary>
    /// Goes on briefly with the validation pairs included, since in a short run they may hold the only visit to a state.
    /// The length follows from how long the validation score kept rising.
    /// </summary>
    public void TakeInValidationPairs()
    {
        const int MostSteps = 200;
        _sampler = SamplerOf(_problem.Pairs);
        Network.LearningRate = _problem.Options.LearningRate * RateDrop;
        if (Step((int)Math.Min(BestStep / 2, MostSteps)) is null && Network.Validate(_heldOut)?.Loss < BestLoss)
        {
            Network.KeepAsBest();
        }
    }

    /// <summary>The state between two rounds.</summary>
    public void Save(BinaryWriter writer)
    {
        SaveProgress(writer);
        Network.Save(writer);
    }

    /// <summary>Without the weights, which is enough for a search to take the same turns.</summary>
    public void SaveProgress(BinaryWriter writer)
    {
        double[] numbers =
        [
            Steps,
            BestStep,
            Seconds,
            BestLoss,
            BestScore,
            Stalls,
            (int?)Stop ?? -1,
            _meritAtLastGain,
            _stepAtLastGain,
            _stepAtLastProposal,
            _stepAtLastStall,
            _rounds,
            _roundsWithoutGain,
            _failuresInARow,
            Curve.Count,
            .. Curve.SelectMany(point => new[] { point.Epoch, point.Train, point.Validation }),
        ];
        Array.ForEach(numbers, writer.Write);
    }

    public void Load(BinaryReader reader)
    {
        double Next() => reader.ReadDouble();
        (Steps, BestStep, Seconds, BestLoss, BestScore, Stalls) = ((long)Next(), (long)Next(), Next(), Next(), Next(), (int)Next());
        Stop = (int)Next() is >= 0 and var stop ? (StopReason)stop : null;
        (_meritAtLastGain, _stepAtLastGain, _stepAtLastProposal, _stepAtLastStall) = (Next(), (int)Next(), (int)Next(), (int)Next());
        (_rounds, _roundsWithoutGain, _failuresInARow) = ((int)Next(), (int)Next(), (int)Next());
        Curve.Clear();
        Curve.AddRange(Enumerable.Range(0, (int)Next()).Select(_ => new LearningPoint(Next(), Next(), Next())));
        if (reader.BaseStream.Position < reader.BaseStream.Length)
        {
            Network.Load(reader);
        }

        _sampler = SamplerOf(_problem.Split.Train);
    }

    public void Dispose() => Network.Dispose();

    private ChainSampler SamplerOf(PairList pairs) => new(pairs, Network.View.Values, BatchSize, _seed, Steps);

    private StopReason? Step(int count)
    {
        const int MostFailuresInARow = 20;
        long start = Stopwatch.GetTimestamp();
        StopReason? stop = null;
        List<double> losses = [];

        // libtorch only computes the loss here, and its idle threads would spin on the cores that the stack needs.
        using var threads = new TorchThreads(1);
        for (int step = 0; step < count && stop is null; step++)
        {
            // One batch can be degenerate by chance, as when all its frames are alike.
            double? loss = Network.TryStep(_sampler.Next());
            losses.AddRange(loss is { } value ? [value] : []);
            _failuresInARow = loss is null ? _failuresInARow + 1 : 0;
            Steps++;
            stop =
                _problem.Dataset.IsCancelled() ? StopReason.Interrupted
                : _failuresInARow >= Math.Min(MostFailuresInARow, _mostSteps) ? StopReason.NumericalFailure
                : Steps >= _mostSteps ? StopReason.EpochLimit
                : null;
        }

        _trainingLoss = losses.Count > 0 ? losses.Average() : double.NaN;
        Seconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
        return stop;
    }

    /// <summary>Only a clear gain, such as a missing mode, is worth upsetting the optimiser for. Without a gain since the last try, this would find nothing new.</summary>
    private void Propose()
    {
        const int MostPairs = 16_000;
        const double ClearGain = 0.02;
        _stepAtLastProposal = int.CreateSaturating(Steps);
        using var threads = new TorchThreads(1);
        if (Network.TryProposal(PairBatch.Of(_problem.Split.Train.Thin(MostPairs)), _heldOut, BestLoss - (ClearGain * Math.Abs(BestLoss))))
        {
            Look();
        }
    }

    private void Look()
    {
        using var threads = new TorchThreads(1);
        if (Network.Validate(_heldOut) is not var (loss, eigenvalues))
        {
            Stop = Stop == StopReason.Interrupted ? Stop : StopReason.NumericalFailure;
            return;
        }

        Curve.Add(new LearningPoint(Epochs, _trainingLoss, loss));
        if (loss < BestLoss)
        {
            (BestLoss, BestScore, BestStep) = (loss, LinearVac.Vamp2Of(eigenvalues), Steps);
            Network.KeepAsBest();
        }

        _roundsWithoutGain++;
        (double merit, double smallestGain) = Network.Objective.Judge(loss, eigenvalues);
        if (merit > _meritAtLastGain + Math.Max(1e-7, smallestGain))
        {
            (_meritAtLastGain, _stepAtLastGain, _roundsWithoutGain) = (merit, int.CreateSaturating(Steps), 0);
        }
    }
}
