using DeepCV.Learning.Fitting;
using DeepCV.Models;

namespace DeepCV.Learning.Neural;

/// <summary>
/// Trains a network for slow modes. No one regularisation suits both 10,000 noisy frames and millions of clean ones, so a few get a
/// short trial each, starting from regularised TICA. By successive halving, the better half on the validation pairs goes on for
/// twice as long, until one is left to go on to the end.
/// </summary>
internal sealed class NetworkSearch
{
    /// <summary>In standard deviations. Less does not stop memorising, and more drowns the features.</summary>
    private const double LeastNoise = 0.3,
        MostNoise = 1;

    /// <summary>So few inputs cannot be memorised, and noise would only blur them.</summary>
    private const int MostWithoutNoise = 2;

    /// <summary>
    /// Mixed features magnify forces, and training without noise holds up less well. Each must score better by this factor.
    /// </summary>
    private const double Handicap = 1.05;

    private readonly FitInput _input;
    private readonly NetworkTrainer _trainer;
    private readonly Func<ViewTica, int, Objective> _createObjective;

    private NetworkSearch(FitInput input, NetworkTrainer trainer, Func<ViewTica, int, Objective> createObjective)
    {
        _input = input;
        _trainer = trainer;
        _createObjective = createObjective;
    }

    /// <param name="input">With <see cref="NetworkOptions"/>.</param>
    /// <param name="createObjective">From what a trial reads and the number of CVs. It aims at slowness, so VAMP-2 can rank trials.</param>
    /// <param name="pace">By default <see cref="Pace.FromLinear"/>.</param>
    public static Fit Run(FitInput input, Func<ViewTica, int, Objective> createObjective, Pace? pace = null)
    {
        using var trainer = new NetworkTrainer(input, pace ?? Pace.FromLinear);
        Trial best = new NetworkSearch(input, trainer, createObjective).BestTrial();
        return trainer.Finish(best) with { SetAside = input.RidgeTica.SetAside, SeparatesCloseModes = true };
    }

    private Trial BestTrial()
    {
        var whole = new ViewTica(InputView.OfAllFeatures(_input, _input.RidgeTica.SetAside), _input, _trainer.Split.Train);
        List<Trial> all = [.. whole.Reductions().Prepend(whole).SelectMany(BeginTrials)];
        _input.Context.Cancellation.ThrowIfCancellationRequested();

        List<Trial> left = all;
        for (int steps = _trainer.Pace.StepsInTrial; left.Count > 1; steps *= 2)
        {
            for (int i = 0; i < left.Count && !_input.Context.IsStopRequested(); i++)
            {
                // Each stage counts for half of what is left of the search.
                double shareLeft = (2 - ((double)i / left.Count)) * _trainer.Pace.StepsInTrial / steps / 2;
                _trainer.RunTrial(left[i], steps, 1 - shareLeft, $"trial {all.IndexOf(left[i]) + 1} of {all.Count}, ");
            }

            // One that trails, and has not even improved on its start, is not waited for.
            List<Trial> kept =
            [
                .. left.OrderBy(Shortfall).Take((left.Count + 1) / 2).Where((trial, rank) => rank == 0 || trial.BestStep > 0),
            ];
            left.Except(kept).ToList().ForEach(trial => trial.Dispose());
            left = kept;
        }

        return left[0];
    }

    private IEnumerable<Trial> BeginTrials(ViewTica tica)
    {
        foreach (double noise in NoisesFor(tica.View))
        {
            AffineLayer start = tica.LinearStart(_trainer.Cvs);
            yield return _trainer.Begin(_createObjective(tica, _trainer.Cvs), tica.View, noise, WeightInit.Steep, start);
        }
    }

    private double[] NoisesFor(InputView view)
    {
        NetworkOptions options = _trainer.Options;

        // A linear network has no more CVs than inputs.
        if (options.Hidden.Count == 0 && view.Width < _trainer.Cvs)
        {
            return [];
        }

        if (options.InputNoise is { } given)
        {
            return [given];
        }

        // Input noise acts as a ridge of its variance, so it follows the linear answer's.
        double likeRidge = Math.Clamp(Math.Round(Math.Sqrt(_input.RidgeTica.Ridge), 1), LeastNoise, MostNoise);
        return view.Width > MostWithoutNoise ? [0, view.MixesFeatures ? LeastNoise : likeRidge] : [0];
    }

    /// <summary>How far the trial's score is from a perfect one.</summary>
    private double Shortfall(Trial trial)
    {
        InputView view = trial.Network.View;
        bool declinesNoise = trial.Network.Noise == 0 && view.Width > MostWithoutNoise;
        return (_trainer.Cvs + 1 - trial.BestScore) * (view.MixesFeatures ? Handicap : 1) * (declinesNoise ? Handicap : 1);
    }
}
