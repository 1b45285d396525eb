using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning;

/// <summary>The options of <c>svm</c>.</summary>
public sealed record SvmOptions : MethodOptions
{
    /// <summary>Its C: a lower one gives a wider margin.</summary>
    [Option("Its C; a lower one gives a wider margin", Min = 1e-9, Max = 1e9)]
    public double Cost { get; init; } = 1;
}

/// <summary>
/// The linear support vector machine as a CV (Sultan and Pande, 2018): the signed distance to the plane, in the features' own units.
/// It minimises ½ |w|² + C Σ max(0, 1 - y (w·x + b))² on features of unit variance, with both sides weighing the same.
/// Two states give one CV, which is positive in the second; more give one for each state against the rest.
/// </summary>
internal sealed class Svm
{
    public static readonly Method Method = new("svm", Fit, new SvmOptions()) { Kind = MethodKind.Classifier, NeedsCovariances = true };

    /// <summary>Newton's method ends far sooner. These only bound it, and the line search within each step.</summary>
    private const int MostSteps = 100,
        MostHalvings = 20;

    /// <summary>A smaller share of the loss is lost in the float32 distances.</summary>
    private const double SmallestGain = 1e-7;

    private readonly FitInput _input;
    private readonly int _state;
    private readonly int[] _stateOf;
    private readonly Pair[] _frames;
    private readonly double[] _variances;

    /// <summary>For the plane between one state and the rest.</summary>
    private Svm(FitInput input, int state)
    {
        _input = input;
        _state = state;
        _stateOf = input.Set.Labels!.OfFrame;
        _frames = Balanced([.. input.Set.Pairs], input.Options.Get<SvmOptions>().Cost);
        _variances = Array.ConvertAll(input.Set.Spreads, spread => spread.Deviation > 0 ? spread.Deviation * spread.Deviation : 1);
    }

    private static Fit Fit(FitInput input)
    {
        LinearModels.RequireMemory(input.Features);
        int states = input.Set.Labels!.Count;
        int[] positives = states == 2 ? [1] : [.. Enumerable.Range(0, states)];
        if (!input.Cvs.AcceptsFewer && input.Cvs.Wanted != positives.Length)
        {
            throw new InputException(
                $"`Cvs` {input.Cvs.Wanted} does not fit `Method` svm, "
                    + $"which gives {Wording.Count(positives.Length, "CV")} for {states} states."
            );
        }

        double[][] planes = Array.ConvertAll(positives, state => new Svm(input, state).UnitPlane());
        return Fitting.Fit.Of(input, LayerOf(planes)) with { Rule = StateOf };
    }

    private static int StateOf(float[] distances) =>
        distances is [var only] ? (only > 0 ? 1 : 0) : Array.IndexOf(distances, distances.Max());

    /// <summary>A plane is its weights, and then its bias.</summary>
    private static AffineLayer LayerOf(params double[][] planes) =>
        new(Array.ConvertAll(planes, plane => plane[..^1]), Array.ConvertAll(planes, plane => plane[^1]));

    private double Side(Pair frame) => _stateOf[frame.First] == _state ? 1 : -1;

    private Pair[] Balanced(Pair[] frames, double cost)
    {
        double total = frames.Sum(frame => (double)frame.Weight);
        double inside = frames.Where(frame => Side(frame) > 0).Sum(frame => (double)frame.Weight);
        double OfSide(Pair frame) => Side(frame) > 0 ? inside : total - inside;
        return Array.ConvertAll(frames, frame => frame with { Weight = (float)(frame.Weight * cost * total / (2 * OfSide(frame))) });
    }

    /// <summary>Newton's method: each step solves a ridge regression on the frames inside the margin (Keerthi and DeCoste, 2005).</summary>
    private double[] UnitPlane()
    {
        Candidate best = Evaluate(new double[_variances.Length + 1]);
        for (int step = 0; step < MostSteps && TryNewtonStep(best) is { } better; step++)
        {
            best = better;
        }

        double length = Math.Sqrt(Sums.Dot(best.Plane.AsSpan(..^1), best.Plane));
        if (!(length > 0))
        {
            string state = Wording.Quote(_input.Set.Labels!.Names[_state]);
            throw InputException.ForLackOfData($"No plane in the features tells the state {state} from the rest. Try `Method` deep-lda.");
        }

        return Array.ConvertAll(best.Plane, number => number / length);
    }

    private Candidate? TryNewtonStep(Candidate from)
    {
        Moments MomentsOn(double side) =>
            Moments.Of(_input.Features, PairList.Of(from.InMargin.Where(frame => Side(frame) == side)), _input.Context.Cancellation);

        double[] target = Regress(MomentsOn(1), MomentsOn(-1));
        for (int halvings = 0; halvings < MostHalvings; halvings++)
        {
            double length = Math.Pow(0.5, halvings);
            Candidate tried = Evaluate([.. from.Plane.Zip(target, (now, next) => double.Lerp(now, next, length))]);
            if (tried.Loss < from.Loss * (1 - SmallestGain))
            {
                return tried;
            }
        }

        return null;
    }

    private Candidate Evaluate(double[] plane)
    {
        FrameMatrix values = LayerOf(plane).Apply(_input.Features, _input.Context.Threads);
        Pair[] inMargin = Array.FindAll(_frames, frame => Side(frame) * values[frame.First][0] < 1);
        double penalty = _variances.Zip(plane, (variance, weight) => variance * weight * weight / 2).Sum();
        double hinge = inMargin.Sum(frame => frame.Weight * Math.Pow(Side(frame) - values[frame.First][0], 2));
        return new Candidate(plane, penalty + hinge, inMargin);
    }

    /// <summary>The plane that aims at 1 on one side and -1 on the other.</summary>
    private double[] Regress(Moments above, Moments below)
    {
        using var scope = Tensors.Scope();
        Moments both = above + below;
        if (both.Weight == 0)
        {
            return new double[_variances.Length + 1];
        }

        (Tensor mean, Tensor covariance) = both.MeanAndCovariance();
        double meanSide = (above.Weight - below.Weight) / both.Weight;
        Tensor signedMean = (Tensors.From<double>(above.Sum) - Tensors.From<double>(below.Sum)) / both.Weight;
        Tensor ridge = diag(Tensors.From<double>(_variances) / (2 * both.Weight));
        Tensor weights = linalg.solve(covariance + ridge, signedMean - (mean * meanSide));
        return [.. weights.ToDoubles(), meanSide - weights.dot(mean).item<double>()];
    }

    private sealed record Candidate(double[] Plane, double Loss, Pair[] InMargin);
}
