using DeepCV.Learning.Data;
using DeepCV.Learning.Diagnostics;
using DeepCV.Learning.Methods;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning;

/// <summary>How well CVs that were fitted without the held-out frames tell those frames' states apart.</summary>
public sealed record Classification
{
    internal Classification() { }

    /// <summary>The states' labels, or their files.</summary>
    public required IReadOnlyList<string> States { get; init; }

    /// <summary>For each state, the share of its held-out frames that are recognised.</summary>
    public required IReadOnlyList<double> Recall { get; init; }

    /// <summary>The least distance between two states' means, in their pooled standard deviations. From about 4 they hardly overlap.</summary>
    public required double Separation { get; init; }

    /// <summary>The mean of the recalls, so that a rare state counts as much as a common one.</summary>
    public double BalancedAccuracy => Recall.Average();

    /// <summary>Pools the folds: each frame is classified by the fit that had not seen it. Null if no fold could be held out.</summary>
    internal static Classification? Of(CrossFit fits, States states)
    {
        if (fits.Folds.Count == 0)
        {
            return null;
        }

        int[] tested = new int[states.Count],
            recognised = new int[states.Count];
        List<double> separations = [];
        foreach ((Problem part, Fit fit) in fits.Folds)
        {
            int[] heldOut = TestedRows(part, states);
            Gaussian[][] trained = Gaussians(fit.Outputs, states, part.SampleRows(int.MaxValue));
            Func<float[], int> rule = fit.Rule ?? (values => Likeliest(trained, values));
            foreach (int row in heldOut)
            {
                tested[states.OfFrame[row]]++;
                recognised[states.OfFrame[row]] += rule(fit.Outputs[row].ToArray()) == states.OfFrame[row] ? 1 : 0;
            }

            separations.Add(LeastDistance(trained, Gaussians(fit.Outputs, states, heldOut)));
        }

        return new Classification
        {
            States = states.Names,
            Recall = [.. recognised.Zip(tested, (hits, all) => (double)hits / all)],
            Separation = Math.Max(0, separations.Average()),
        };
    }

    /// <summary>Each state's frames in the fold, without those at either end, which still resemble the training frames beside them.</summary>
    private static int[] TestedRows(Problem part, States states) =>
        [
            .. from row in part.Folds.Segments(part.LeftOut.Contains).Evenly(int.MaxValue)
            group row by states.OfFrame[row] into rows
            let margin = (int)(Folds.LongestMargin * rows.Count())
            from row in rows.Skip(margin).SkipLast(margin)
            select row,
        ];

    /// <summary>For each state and CV.</summary>
    private static Gaussian[][] Gaussians(FrameMatrix cvs, States states, int[] rows)
    {
        ILookup<int, int> ofState = rows.ToLookup(row => states.OfFrame[row]);
        Gaussian Of(int state, int cv)
        {
            (double mean, double variance) = ofState[state].Select(row => (double)cvs[row][cv]).MeanVariance();
            return new Gaussian(mean, variance + 1e-12);
        }

        return [.. Enumerable.Range(0, states.Count).Select(state => Enumerable.Range(0, cvs.Width).Select(cv => Of(state, cv)).ToArray())];
    }

    private static int Likeliest(Gaussian[][] states, float[] values) =>
        Enumerable
            .Range(0, states.Length)
            .MinBy(state =>
                states[state]
                    .Zip(values, (gaussian, x) => (Math.Pow(x - gaussian.Mean, 2) / gaussian.Variance) + Math.Log(gaussian.Variance))
                    .Sum()
            );

    /// <summary>Held-out states that have changed places lie a negative distance apart, so that chance adds up to none.</summary>
    private static double LeastDistance(Gaussian[][] trained, Gaussian[][] tested)
    {
        static double[] Offset(Gaussian[] from, Gaussian[] to) =>
            [.. from.Zip(to, (a, b) => (b.Mean - a.Mean) / Math.Sqrt((a.Variance + b.Variance) / 2))];
        double Distance(int i, int j)
        {
            double[] offset = Offset(tested[i], tested[j]);
            return Math.CopySign(Math.Sqrt(Sums.Dot(offset, offset)), Sums.Dot(offset, Offset(trained[i], trained[j])));
        }

        return Enumerable.Range(0, tested.Length).SelectMany(i => Enumerable.Range(0, i).Select(j => Distance(i, j))).Min();
    }

    private readonly record struct Gaussian(double Mean, double Variance);
}
