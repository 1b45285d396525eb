using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Comparing;

/// <summary>The fits at one lag, which share their pairs, their TICA, and the network under a Markov model.</summary>
internal sealed class FitsAtLag(FitInput shared, ComparisonOptions options, int[] sample)
{
    /// <summary>So few microstates resolve a CV's states, but hardly its noise.</summary>
    private const int FewStatesPerCv = 10;

    private readonly Dictionary<int, ValidatedFit> _hdeOfRepeat = [];
    private readonly Lazy<Check[]> _balance = new(() => DetailedBalance.Checks(shared));

    public ComparedFit Fit(string method, double shareDone)
    {
        ComparedFit first = Fit(method, shareDone, repeat: 0);
        if (ComparedMethods.BasisOf(method).HasNetwork)
        {
            first.Repeats = [.. Enumerable.Range(1, options.Seeds - 1).Select(repeat => Fit(method, shareDone, repeat))];
        }

        return first;
    }

    private ComparedFit Fit(string method, double shareDone, int repeat)
    {
        string name = $"{method} at {shared.Set.Dataset.Time.DurationOf(shared.Set.Lag)}{(repeat > 0 ? $", seed {repeat + 1}" : "")}";
        var log = new FitLog(shared.Context.Log, shareDone, name);
        log.Progress("", 0, "fitting");
        FitInput Input() =>
            shared with
            {
                Context = shared.Context with { Log = log },
                Random = Seeds.Generator(shared.Context.Seed + repeat),
            };

        ValidatedFit fit = method switch
        {
            ComparedMethods.MsmOnTica => MsmOnTica(Input()),
            ComparedMethods.MsmOnHde => MsmOn(HdeOf(repeat, Input()), Input()),
            _ when method == Hde.Method.Name => HdeOf(repeat, Input()),
            _ => ValidatedFit.Of(MethodCatalog.Named(method), Input()),
        };
        shared.Context.Cancellation.ThrowIfCancellationRequested();
        return new ComparedFit(method, fit, FitChecks.OnModes(fit.Set, fit.Fits, fit.Modes, shared.Context).With(_balance.Value), sample)
        {
            FitWarnings = log.Warnings,
        };
    }

    private ValidatedFit HdeOf(int repeat, FitInput input)
    {
        if (!_hdeOfRepeat.TryGetValue(repeat, out ValidatedFit? fit))
        {
            _hdeOfRepeat[repeat] = fit = ValidatedFit.Of(Hde.Method, input);
        }

        return fit;
    }

    private ValidatedFit MsmOnTica(FitInput input)
    {
        int states = options.States ?? Msm.UsualStateCount(input);
        return new ValidatedFit(input, CrossFit.Run(input, part => Msm.OnTica(part, states), FitSharing.Threads));
    }

    /// <summary>Many states magnify what a network has memorised, so they must be clearly better than a few on held-out frames.</summary>
    private ValidatedFit MsmOn(ValidatedFit basis, FitInput input)
    {
        ValidatedFit With(int states) => new(input, basis.Fits.Then(input, (cvs, part) => Msm.OnCvs(cvs, part, states)));

        int usual = Msm.UsualStateCount(input);
        int few = FewStatesPerCv * basis.Fit.Outputs.Width;
        if (options.States is not null || few >= usual)
        {
            return With(options.States ?? usual);
        }

        ValidatedFit coarse = With(few);
        ValidatedFit fine = With(usual);
        return fine.ClearlyBeats(coarse) ? fine : coarse;
    }

    /// <summary>Keeps one fit's warnings, and shows its progress as a part of the whole.</summary>
    private sealed class FitLog(RunLog outer, double shareDone, string name) : RunLog
    {
        public override void Progress(string stage, double fraction, string detail) =>
            outer.Progress("Comparing", shareDone, $"{name}: {detail}");
    }
}
