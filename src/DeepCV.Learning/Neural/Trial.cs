using System.Diagnostics;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Neural;

/// <summary>What all trials of a fit train on, and for how long.</summary>
/// <param name="Pairs">The training side of the split.</param>
/// <param name="BatchSize">In pairs.</param>
/// <param name="Epochs">The user's limit, if there is one.</param>
/// <param name="Pace">With the user's rate, if there is one.</param>
/// <param name="EndsEarly">Whether a lower rate that brought no gain ends the training, in place of being lowered again.</param>
internal sealed record Schedule(PairList Pairs, int BatchSize, int? Epochs, Pace Pace, bool EndsEarly)
{
    /// <summary>Whether there is no lag.</summary>
    public bool HoldsSingleFrames { get; init; }
}

/// <summary>
/// The training of one network in rounds of some steps and a validation. Each stall lowers the rate, and the last ends it.
/// </summary>
internal sealed class Trial : IResumable, IDisposable
{
    /// <summary>At the third rate, a tenth of the first, the averaged weights no longer move.</summary>
    private const int MostStalls = 3;

    /// <summary>Half a decade.</summary>
    private const double RateDrop = 0.3;

    /// <summary>Ends a training that keeps creeping upward, where the user set no limit.</summary>
    private const int MostRounds = 300;

    /// <summary>In a shorter round, validation would cost more than the steps.</summary>
    private const int FewestStepsInRound = 20;

    /// <summary>A longer round would notice convergence late.</summary>
    private const int MostPairsInRound = 400_000;

    /// <summary>A round is this share of the steps up to the last gain, so what was learned quickly is not waited on for long.</summary>
    private const int RoundsInHistory = 4;

    /// <summary>One batch can be degenerate by accident, as when all its frames are alike. So many in a row are not.</summary>
    private const int MostFailuresInARow = 20;

    /// <summary>A smaller rise of any score is rounding.</summary>
    private const double Rounding = 1e-7;

    /// <summary>Fine-tuning is not validated, so it is kept short.</summary>
    private const int MostFineTuningSteps = 200;

    /// <summary>Enough for the covariances of a hundred hidden units.</summary>
    private const int PairsForProposal = 16_000;

    /// <summary>Only a gain of this share of the loss, as from a missing mode, is worth upsetting the optimiser for.</summary>
    private const double GainOfProposal = 0.02;

    /// <summary>Besides at the start and at each stall, a last layer is proposed early, while a missing mode has cost few steps.</summary>
    private static readonly int[] RoundsOfProposals = [4, 16];

    private readonly Schedule _schedule;
    private readonly ValidationBatch _validation;
    private readonly RunContext _context;
    private readonly int _seed;
    private readonly int _mostStepsInRound;
    private readonly long _mostSteps;
    private TrialState _state = new();
    private ChainSampler _sampler;
    private double _trainingLoss = double.NaN;

    public Trial(Network network, Schedule schedule, ValidationBatch validation, int seed, RunContext context)
    {
        Network = network;
        _schedule = schedule;
        _validation = validation;
        _seed = seed;
        _context = context;
        _sampler = SamplerOf(schedule.Pairs);

        int pairs = schedule.Pairs.Count;
        _mostStepsInRound = Math.Max(FewestStepsInRound, Math.Min(pairs, MostPairsInRound) / schedule.BatchSize);
        _mostSteps = schedule.Epochs is { } epochs
            ? (long)Math.Ceiling((double)epochs * pairs / schedule.BatchSize)
            : (long)MostRounds * _mostStepsInRound;
        Validate();
        ProposeLastLayer();
    }

    public Network Network { get; }

    public long Steps => _state.Steps;

    public long BestStep => _state.BestStep;

    public double Seconds => _state.Seconds;

    public double BestLoss => _state.BestLoss;

    public double BestScore => _state.BestScore;

    public int Stalls => _state.Stalls;

    public StopReason? Stop => _state.Stop;

    public IReadOnlyList<LearningPoint> Curve => _state.Curve;

    public bool IsInterrupted => Stop == StopReason.Interrupted;

    public double Epochs => (double)Steps * _schedule.BatchSize / _schedule.Pairs.Count;

    /// <summary>An estimate from 0 to 1.</summary>
    public double Progress => Math.Max((double)Steps / _mostSteps, (Stalls + ((double)_state.RoundsWithoutGain / Patience)) / MostStalls);

    private int Patience => _schedule.Pace.Patience;

    private bool HasStalled => _state.RoundsWithoutGain >= Patience;

    public void RunRound()
    {
        long history = _state.StepAtLastGain - _state.StepAtRevision;
        _state.Stop = TakeSteps((int)Math.Clamp(history / RoundsInHistory, FewestStepsInRound, _mostStepsInRound));
        Validate();
        if (Stop is not null)
        {
            return;
        }

        // Without a gain since the last proposal, another would find nothing new.
        _state.Rounds++;
        bool isProposalDue = RoundsOfProposals.Contains(_state.Rounds) || HasStalled;
        if (isProposalDue && _state.StepAtLastGain >= _state.StepAtLastProposal)
        {
            ProposeLastLayer();
        }

        if (Stop is null && HasStalled && !TryRevision())
        {
            LowerRateOrStop();
        }
    }

    /// <summary>
    /// Goes on briefly with the validation pairs included, since in a short run they may hold the only visit to a state.
    /// The length follows from how long the validation score kept rising.
    /// </summary>
    public void FineTuneOn(PairList allPairs)
    {
        _sampler = SamplerOf(allPairs);
        Network.LearningRate = _schedule.Pace.LearningRate * RateDrop;
        StopReason? stop = TakeSteps((int)Math.Min(BestStep / 2, MostFineTuningSteps));
        if (stop is null && Network.Validate(_validation)?.Loss < BestLoss)
        {
            Network.KeepAsBest();
        }
    }

    public void Save(BinaryWriter writer)
    {
        SaveProgress(writer);
        Network.Save(writer);
    }

    public void SaveProgress(BinaryWriter writer) => _state.Write(writer);

    public void Load(BinaryReader reader)
    {
        _state = TrialState.Read(reader);
        if (reader.BaseStream.Position < reader.BaseStream.Length)
        {
            Network.Load(reader);
        }

        _sampler = SamplerOf(_schedule.Pairs);
    }

    public void Dispose() => Network.Dispose();

    private ChainSampler SamplerOf(PairList pairs) =>
        new(pairs, Network.View.Values, _schedule.BatchSize, _seed, Steps, _schedule.HoldsSingleFrames);

    private StopReason? TakeSteps(int count)
    {
        long start = Stopwatch.GetTimestamp();
        StopReason? stop = null;
        List<double> losses = [];
        for (int step = 0; step < count && stop is null; step++)
        {
            if (Network.TryStep(_sampler.Next()) is { } loss)
            {
                losses.Add(loss);
                _state.FailuresInARow = 0;
            }
            else
            {
                _state.FailuresInARow++;
            }

            _state.Steps++;
            stop = ReasonToStop();
        }

        _trainingLoss = losses.Count > 0 ? losses.Average() : double.NaN;
        _state.Seconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
        return stop;
    }

    private StopReason? ReasonToStop()
    {
        if (_context.IsStopRequested())
        {
            return StopReason.Interrupted;
        }

        if (_state.FailuresInARow >= Math.Min(MostFailuresInARow, _mostSteps))
        {
            return StopReason.NumericalFailure;
        }

        return Steps >= _mostSteps ? StopReason.EpochLimit : null;
    }

    /// <summary>Losses from before a revision cannot be compared with those after it.</summary>
    private bool TryRevision()
    {
        if (!Network.Objective.TryRevise(Network.BestOutputs))
        {
            return false;
        }

        _state.StepAtRevision = Steps;
        _state.BestLoss = double.PositiveInfinity;
        _state.ScoreAtLastGain = double.NegativeInfinity;
        Network.ReturnToBest();
        Validate();
        return true;
    }

    private void LowerRateOrStop()
    {
        bool wasInVain = _schedule.EndsEarly && Stalls > 0 && _state.StepAtLastGain <= _state.StepAtLastStall;
        _state.RoundsWithoutGain = 0;
        _state.StepAtLastStall = Steps;
        _state.Stalls++;
        Network.ReturnToBest();
        Network.LearningRate *= RateDrop;
        if (Stalls == MostStalls || wasInVain)
        {
            _state.Stop = StopReason.Converged;
        }
    }

    private void ProposeLastLayer()
    {
        _state.StepAtLastProposal = Steps;
        var sample = PairBatch.Of(_schedule.Pairs.Thin(PairsForProposal), _schedule.HoldsSingleFrames);
        if (Network.TryProposal(sample, _validation, toBeat: BestLoss - (GainOfProposal * Math.Abs(BestLoss))) is { } found)
        {
            Record(found);
        }
    }

    private void Validate() => Record(Network.Validate(_validation));

    private void Record((double Loss, double[] Eigenvalues)? validated)
    {
        if (validated is not var (loss, eigenvalues))
        {
            _state.Stop = IsInterrupted ? Stop : StopReason.NumericalFailure;
            return;
        }

        _state.Curve.Add(new LearningPoint(Epochs, _trainingLoss, loss));
        if (loss < BestLoss)
        {
            _state.BestLoss = loss;
            _state.BestScore = LinearVac.Vamp2Of(eigenvalues);
            _state.BestStep = Steps;
            Network.KeepAsBest();
        }

        _state.RoundsWithoutGain++;
        StoppingScore score = Network.Objective.Score(loss, eigenvalues);
        if (score.Value > _state.ScoreAtLastGain + Math.Max(Rounding, score.SmallestGain))
        {
            _state.ScoreAtLastGain = score.Value;
            _state.StepAtLastGain = Steps;
            _state.RoundsWithoutGain = 0;
        }
    }
}
