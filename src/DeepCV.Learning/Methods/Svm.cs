using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning.Methods;

/// <summary>
/// The linear support vector machine as a CV (Sultan and Pande, 2018): the signed distance to the plane, in the features' own units.
/// It minimises ½ |w|² + C Σ max(0, 1 - y (w·x + b))² on features of unit variance, with both sides weighing the same.
/// Two states give one CV, which is positive in the second; more give one for each state against the rest.
/// </summary>
internal static class Svm
{
    private const int MostSteps = 100;

    public static Fit Fit(Problem problem)
    {
        Tica.RequireMemory(problem.Data.Width);
        States states = problem.States!;
        int[] positives = states.Count == 2 ? [1] : [.. Enumerable.Range(0, states.Count)];
        if (problem.Options.Cvs is { } asked && asked != positives.Length)
        {
            throw new InputException(
                $"--cvs {asked} does not fit --method svm, which gives {Wording.Count(positives.Length, "CV")} for {states.Count} states."
            );
        }

        AffineLayer[] planes = Array.ConvertAll(positives, state => Plane(problem, [.. problem.Pairs], state));
        var all = new AffineLayer([.. planes.Select(plane => plane.Weights[0])], [.. planes.Select(plane => plane.Bias[0])]);
        return Methods.Fit.Of(problem, all) with
        {
            Rule = distances => distances is [var only] ? (only > 0 ? 1 : 0) : Array.IndexOf(distances, distances.Max()),
        };
    }

    /// <summary>Newton's method: each step solves a ridge regression on the frames inside the margin (Keerthi and DeCoste, 2005).</summary>
    private static AffineLayer Plane(Problem problem, Pair[] frames, int state)
    {
        (FeatureData data, int[] stateOf) = (problem.Data, problem.States!.OfFrame);
        double total = frames.Sum(frame => (double)frame.Weight),
            inside = frames.Where(frame => stateOf[frame.First] == state).Sum(frame => (double)frame.Weight);
        double Side(Pair frame) => stateOf[frame.First] == state ? 1 : -1;
        frames = Array.ConvertAll(frames, frame =>
            frame with
            {
                Weight = (float)(frame.Weight * problem.Options.Cost * total / (2 * (Side(frame) > 0 ? inside : total - inside))),
            }
        );
        double[] variances = Array.ConvertAll(problem.Spreads, spread => spread.Deviation > 0 ? spread.Deviation * spread.Deviation : 1);
        double[] plane = new double[data.Width + 1];
        AffineLayer LayerOf(double[] numbers) => new([numbers[..^1]], [numbers[^1]]);
        (double Loss, Pair[] InMargin) Judge(double[] numbers)
        {
            FrameMatrix values = LayerOf(numbers).Apply(data.Values, problem.Options.Threads);
            Pair[] within = Array.FindAll(frames, frame => Side(frame) * values[frame.First][0] < 1);
            return (
                variances.Zip(numbers, (variance, weight) => variance * weight * weight / 2).Sum()
                    + within.Sum(frame => frame.Weight * Math.Pow(Side(frame) - values[frame.First][0], 2)),
                within
            );
        }

        (double loss, Pair[] inMargin) = Judge(plane);
        for (int step = 0; step < MostSteps; step++)
        {
            Moments MomentsOn(double side) =>
                Moments.Of(data.Values, PairList.Of(inMargin.Where(frame => Side(frame) == side)), problem.Cancellation);
            double[] target = Regress(MomentsOn(1), MomentsOn(-1), variances);
            var better = Enumerable
                .Range(0, 20)
                .Select(halvings => plane.Zip(target, (now, next) => double.Lerp(now, next, Math.Pow(0.5, halvings))).ToArray())
                .Select(tried => (Plane: tried, Result: Judge(tried)))
                .FirstOrDefault(tried => tried.Result.Loss < loss * (1 - 1e-7));
            if (better.Plane is null)
            {
                break;
            }

            (plane, (loss, inMargin)) = better;
        }

        double length = Math.Sqrt(Sums.Dot(plane.AsSpan(..^1), plane));
        return length > 0
            ? LayerOf(Array.ConvertAll(plane, number => number / length))
            : throw new InputException(
                $"No plane in the features tells the state {Wording.Quote(problem.States.Names[state])} from the rest. Try --method deep-lda."
            )
            {
                IsForLackOfData = true,
            };
    }

    /// <summary>The weights, and then the bias, that aim at 1 on one side and -1 on the other.</summary>
    private static double[] Regress(Moments above, Moments below, double[] variances)
    {
        using var scope = NewDisposeScope();
        Moments both = above + below;
        if (both.Weight == 0)
        {
            return new double[variances.Length + 1];
        }

        (Tensor mean, Tensor covariance) = both.MeanAndCovariance();
        double meanSide = (above.Weight - below.Weight) / both.Weight;
        Tensor products = ((Tensors.From<double>(above.Sum) - Tensors.From<double>(below.Sum)) / both.Weight) - (mean * meanSide);
        Tensor weights = linalg.solve(covariance + diag(Tensors.From<double>(variances) / (2 * both.Weight)), products);
        return [.. weights.ToDoubles(), meanSide - weights.dot(mean).item<double>()];
    }
}
