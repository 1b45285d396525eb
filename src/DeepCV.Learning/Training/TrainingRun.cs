using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Weighting;

namespace DeepCV.Learning.Training;

/// <summary>One call of the trainer: from frames to pairs and folds, to fits, to their validation, to the result.</summary>
internal sealed class TrainingRun(Method method, Dataset dataset, TrainingOptions options, RunContext context)
{
    /// <summary>Enough for a plot.</summary>
    private const int UsualUnsupervisedCvs = 2;

    public TrainingResult Run()
    {
        if (options.Lag is not null && method.Kind is not (MethodKind.SlowModes or MethodKind.OneWay or MethodKind.Map))
        {
            context.Log.Note($"`Method` {method.Name} needs no `Lag`, so it is not used.");
        }

        return method.Kind switch
        {
            MethodKind.Unsupervised or MethodKind.Map => TrainUnsupervised(),
            MethodKind.OneWay => TrainOneWay(),
            MethodKind.Classifier => TrainClassifier(),
            _ => TrainSlowModes(),
        };
    }

    private TrainingResult TrainUnsupervised()
    {
        Lag lag = method.Kind == MethodKind.Map && options.Lag is { } given ? dataset.Time.LagOf(given) : default;
        FitInput input = InputFor(new TrainingSet(dataset, lag), CvCount.Of(options.Cvs, () => UsualUnsupervisedCvs));
        if (method.Assess is null)
        {
            return ResultOf(input, new CrossFit(method.Fit(input), []), FitChecks.OnUnsupervised(dataset.Data));
        }

        CrossFit fits = CrossFit.Run(input, method.Fit);
        return ResultOf(input, fits, FitChecks.OnFolds(fits, dataset.Data, context));
    }

    private TrainingResult TrainClassifier()
    {
        StateLabels labels = StateLabels.Of(dataset.Data, options.Labels, options.Conditions, options.Method, context.Cancellation);
        labels = labels with { KeepsUnlabelled = method.ReadsUnlabelled(labels) };
        if (labels is { KeepsUnlabelled: false, Unlabelled: > 0 })
        {
            context.Log.Note($"`Method` {method.Name} learns nothing from the {Wording.Count(labels.Unlabelled, "frame")} of no state.");
        }

        FitInput input = InputFor(new TrainingSet(dataset, lag: default, labels), CvCount.Of(options.Cvs, () => labels.Count - 1));
        CrossFit fits = CrossFit.Run(input, method.Fit);
        Classification? heldOut = Classification.Of(fits, labels);
        TrainingResult result = ResultOf(input, fits, FitChecks.OnClassifier(fits, heldOut, dataset.Data, context));
        result.Classification = heldOut;
        return result;
    }

    private TrainingResult TrainOneWay()
    {
        var set = new TrainingSet(dataset, ChooseLag(new Pilot(dataset, context)));
        FitInput input = InputFor(set, CvCount.Of(options.Cvs, () => CvCount.MostAutomatic));
        set.WarnOfShortRuns(context.Log);
        CrossFit fits = CrossFit.Run(input, method.Fit);
        SlowMode[] modes = OneWayModes.Measure(set, fits, context);
        TrainingResult result = ResultOf(input, fits, FitChecks.OnModes(set, fits, modes, context));
        result.Modes = modes;
        result.Vamp2 = OneWayModes.Score(modes);
        return result;
    }

    private TrainingResult TrainSlowModes()
    {
        var pilot = new Pilot(dataset, context);
        Lag lag = ChooseLag(pilot);
        CvCount cvs = CvCount.Of(options.Cvs, () => pilot.ChooseCvs(lag, isLinear: method.IsTica));
        var set = new TrainingSet(dataset, lag);
        FitInput input = InputFor(set, cvs);
        set.WarnOfShortRuns(context.Log);

        input.Linear.Prepare(context);

        // The baseline goes first, since a stop that comes during it has no network to lose.
        TicaBaseline? baseline = method.IsTica ? null : BaselineIfCheap(input);
        Check[] balance = DetailedBalance.Checks(input);
        ValidatedFit validated = ValidatedFit.Of(method, input);
        context.Log.Progress("Validating", 0, "timescales, intervals and states");
        TrainingResult result = ResultOf(
            input,
            validated.Fits,
            FitChecks.OnModes(set, validated.Fits, validated.Modes, context).With(balance)
        );
        result.Classification = validated.Fit.Found is null ? null : Classification.OfFound(validated.Fits);
        result.Modes = validated.Modes;
        result.Vamp2 = validated.Vamp2;
        result.Tica = method.IsTica ? TicaBaseline.Of(validated) : baseline;
        return result;
    }

    private Lag ChooseLag(Pilot pilot)
    {
        Lag lag = options.Lag switch
        {
            _ when method.Kind == MethodKind.SlowModesAtOneFrame => dataset.Time.LagOf(1),
            { } given => dataset.Time.LagOf(given),
            null => pilot.ChooseLag(),
        };
        string asTime = dataset.Data.Source.HasClock ? $", {dataset.Time.Describe(lag)}" : "";
        context.Log.Note($"Lag: {Wording.Count(lag.Frames, "frame")}{asTime}.");
        return lag;
    }

    private FitInput InputFor(TrainingSet set, CvCount cvs)
    {
        bool keepsCheckpoint = method.HasNetwork && options.Checkpoint is not null;
        Checkpoint? checkpoint = keepsCheckpoint ? new Checkpoint(options.Checkpoint!, Fingerprint(set, cvs), context) : null;
        return new FitInput(set, cvs, context with { Checkpoint = checkpoint }) { Options = options.OfMethods };
    }

    /// <summary>Null where TICA would cost more than the method that it stands beside.</summary>
    private TicaBaseline? BaselineIfCheap(FitInput input)
    {
        if (input.Linear.IsWide)
        {
            context.Log.Note(
                $"With over {LinearModels.MostNarrowFeatures:N0} features, TICA is not run for comparison. Use `Method` tica for it."
            );
            return null;
        }

        FitInput own = input with { Cvs = input.Cvs.OrFewer(), Random = Seeds.Generator(0) };
        return TicaBaseline.Of(ValidatedFit.Of(Tica.Method, own));
    }

    private TrainingResult ResultOf(FitInput input, CrossFit fits, Verdict verdict)
    {
        (Fit fit, TrainingSet set) = (fits.Final, input.Set);
        context.Log.Progress("Validating", 1, "on held-out frames");
        Assessment? assessment = fits.Folds.Count > 0 ? method.Assess?.Invoke(input, fits) : null;
        verdict = verdict.With(assessment?.Checks ?? []);
        verdict.Tell(context.Log);
        return new TrainingResult(fit.ToModel(method.Name, set), set, fit.Outputs, verdict)
        {
            Network = fit.Network,
            Assessment = assessment,
            SetAside = FitChecks.SetAside(fit, set),
            States = set.Labels ?? fit.Found?.Labels,
            Memberships = fit.Found?.Memberships.ToModel(method.Name, set),
        };
    }

    /// <summary>
    /// The data, and every setting that a network's state depends on. The epochs are left out, so that they can be raised.
    /// </summary>
    private string Fingerprint(TrainingSet set, CvCount cvs)
    {
        // Sums are rounded, as their last digits follow the thread count.
        FeatureData data = set.Data;
        float effectiveFrames = data.Weights is { } weights ? (float)FrameWeights.EffectiveCount(weights) : 0;
        object?[] parts =
        [
            (method.Name, options.Seed, options.Reweight, set.Lag.Rows, cvs.Wanted),
            .. options
                .OfMethods.Describe(method.Options)
                .Where(option => option.Name is not (nameof(options.Epochs) or nameof(options.LearningRate))),
            options.LearningRate,
            .. options.Labels,
            .. options.Conditions,
            data.Source.Options.LabelColumn,
            .. data.Runs,
            .. data.Names,
            .. data.Spreads.Select(spread => (spread.Min, spread.Max, (float)spread.Deviation)),
            effectiveFrames,
        ];
        return Convert.ToHexString(Digest.Of(string.Join('\0', parts)));
    }
}
