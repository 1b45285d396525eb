using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning;

/// <summary>How well CVs that were fitted without the held-out frames tell those frames' states apart.</summary>
public sealed record Classification
{
    internal Classification()
    {
    }

    /// <summary>The states' labels, or their files.</summary>
    public required IReadOnlyList<string> States { get; init; }

    /// <summary>For each state, the share of its held-out frames that are recognised.</summary>
    public required IReadOnlyList<double> Recall { get; init; }

    /// <summary>The least distance between two states' means, in their pooled standard deviations. From about 4 they hardly overlap.</summary>
    public required double Separation { get; init; }

    /// <summary>The mean of the recalls, so that a rare state counts as much as a common one.</summary>
    public double BalancedAccuracy => Recall.Average();

    /// <summary>Without a rule of the method's own, a frame goes to the state whose Gaussian, fitted to the training frames, makes it likeliest.</summary>
    internal static Classification Of(FrameMatrix cvs, States states, HeldOutSplit split, Func<float[], int>? rule = null)
    {
        (double Mean, double Variance)[][] Gaussians(PairList frames) => [.. Enumerable.Range(0, states.Count).Select(state => Enumerable.Range(0, cvs.Width)
            .Select(cv => frames.Where(frame => states.OfFrame[frame.First] == state).Select(frame => (double)cvs[frame.First][cv]).MeanVariance())
            .Select(gaussian => (gaussian.Mean, gaussian.Variance + 1e-12)).ToArray())];
        var (trained, tested) = (Gaussians(split.Train), Gaussians(split.Validation));
        rule ??= values => Enumerable.Range(0, states.Count).MinBy(state => trained[state].Zip(values, (gaussian, x) => (Math.Pow(x - gaussian.Mean, 2) / gaussian.Variance) + Math.Log(gaussian.Variance)).Sum());
        ILookup<int, bool> hits = split.Validation.ToLookup(frame => states.OfFrame[frame.First], frame => rule(cvs[frame.First].ToArray()) == states.OfFrame[frame.First]);
        return new Classification
        {
            States = states.Names,
            Recall = [.. Enumerable.Range(0, states.Count).Select(state => hits[state].Average(hit => hit ? 1.0 : 0))],
            Separation = tested.SelectMany((first, i) => tested.Take(i).Select(second => Math.Sqrt(first.Zip(second, (a, b) => 2 * Math.Pow(a.Mean - b.Mean, 2) / (a.Variance + b.Variance)).Sum()))).Min(),
        };
    }
}
