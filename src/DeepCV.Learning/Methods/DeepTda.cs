using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;
using static TorchSharp.torch;

namespace DeepCV.Learning;

/// <summary>The options of <c>deep-tda</c> and <c>multitask</c>.</summary>
public sealed record TargetOptions : MethodOptions
{
    private const double Largest = 1e6;

    /// <summary>Each state's mean in turn, with one number for each CV. By default they lie from -7 to 7, or 14 apart.</summary>
    [Option("Each state's mean, with a number for each CV (default: from -7 to 7 on one CV, else 14 apart)")]
    public IReadOnlyList<double>? Centres { get; init; }

    /// <summary>The standard deviation of all states, or of each. By default 0.2.</summary>
    [Option("The standard deviation of all states, or of each (default 0.2)")]
    public IReadOnlyList<double>? Widths { get; init; }

    internal override string? Flaw() =>
        Centres?.All(centre => Math.Abs(centre) <= Largest) == false ? "`Centres` must lie from -1e6 to 1e6."
        : Widths?.All(width => width is > 0 and <= Largest) == false ? "`Widths` must be above zero, and at most 1e6."
        : null;
}

/// <summary>
/// Deep-TDA (Trizio and Parrinello, 2021) gives each state a chosen mean M and deviation D, by minimising Σ (m - M)² + 100 (d - D)².
/// Frames of no state are transition paths (Ray, Trizio and Parrinello, 2023): a wide class midway between two states.
/// </summary>
internal sealed class DeepTda : Objective
{
    public static readonly Method Method = new("deep-tda", Fit, new NetworkOptions(), new TargetOptions())
    {
        Kind = MethodKind.Classifier,

        // Frames that merely meet no condition are mostly the edges of the states, and no paths.
        ReadsUnlabelled = labels => labels.AreOfFiles,
        Assess = (input, fits) => new DeepTda(input, HasPaths(input)).Assess(fits),
    };

    /// <summary>The papers' targets and weight.</summary>
    private const double UsualCentre = 7,
        UsualWidth = 0.2,
        WidthOfPaths = 1.5,
        WeightOfWidths = 100;

    /// <summary>A held-out class may miss its mean by so many of its widths, and be so many times as wide.</summary>
    private const double MostMiss = 2;

    /// <summary>A gain counts if it is this share of the loss, and that of a mean which comes a third of a width closer.</summary>
    private const double SmallestShare = 0.01,
        SmallestMiss = 1 / 3.0;

    private const double ProposalRidge = 0.01;

    private readonly StateLabels _labels;

    /// <summary>For each state, and then for the paths if there are any.</summary>
    private readonly double[][] _centres;
    private readonly double[] _widths;

    public DeepTda(FitInput input, bool hasPaths)
    {
        _labels = input.Set.Labels!;
        TargetOptions options = input.Options.Get<TargetOptions>();
        _centres = options.Centres is { } given ? Given(given, input.Cvs) : Usual(input.Cvs.Wanted);
        _widths = (options.Widths ?? [UsualWidth]) switch
        {
            [var only] => [.. _centres.Select(_ => only)],
            var each when each.Count == _labels.Count => [.. each],
            var other => throw new InputException(
                $"`Widths` has {other.Count} numbers for {_labels.Count} states. Give one, or one for each."
            ),
        };
        Scale = _centres.SelectMany(centre => centre).Max(Math.Abs);
        if (hasPaths)
        {
            double[] middle = [.. _centres[0].Zip(_centres[1], (a, b) => (a + b) / 2)];
            _widths = [.. _widths, WidthOfPaths / UsualCentre * MathNet.Numerics.Distance.Euclidean(_centres[0], middle)];
            _centres = [.. _centres, middle];
        }
    }

    public int Cvs => _centres[0].Length;

    /// <summary>The CVs are the network's outputs times this, so that those need only be of order 1.</summary>
    private double Scale { get; }

    /// <summary>Trains a network with these targets, under this loss or one that includes it.</summary>
    public Fit Train(FitInput input, Func<InputView, Objective> createObjective)
    {
        Fit network = NetworkTrainer.Train(input with { Cvs = CvCount.Exactly(Cvs) }, (view, _) => createObjective(view), WeightInit.Usual);
        return network.Then(input, AffineLayer.Scaling([.. Enumerable.Repeat(Scale, Cvs)]));
    }

    /// <summary>Written out, since autograd over each class's rows would take as long as the network.</summary>
    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        Tensor values = outputs.detach().cpu().contiguous();
        Tensor gradient = zeros_like(values);
        double loss = 0;
        for (int cv = 0; cv < Cvs; cv++)
        {
            loss += LossOf(cv, values.AsSpan<float>(), batch, gradient.AsSpan<float>());
        }

        Tensor result = Tensors.From<double>([loss]).squeeze().to(outputs.device);
        return tape?.Record(result, factor => outputs.backward([gradient.to(outputs.device) * factor.item<double>()], retain_graph: true))
            ?? result;
    }

    /// <summary>The regression of the states' centres on the hidden units, with each state counting alike.</summary>
    public override double[][] ProposeLastLayer(Func<FrameMatrix> hidden, PairBatch batch) =>
        InTensors(hidden, units => LastLayer(units, batch));

    private Tensor LastLayer(Tensor units, PairBatch batch)
    {
        int[] states = Array.ConvertAll(batch.Rows.ToArray(), row => _labels.OfFrame[row]);
        Dictionary<int, int> sizes = states.CountBy(state => state).ToDictionary();
        Tensor shares = Tensors.From<double>(Array.ConvertAll(states, state => state == StateLabels.None ? 0 : 1.0 / sizes[state]));
        Tensor targets = Tensors.FromRows(Array.ConvertAll(states, state => _centres[Math.Max(0, state)])) / Scale;
        return Regressed(units, targets, (shares / shares.sum()).unsqueeze(1), ProposalRidge);
    }

    public override StoppingScore Score(double loss, double[] eigenvalues) =>
        new(-loss, Math.Max(SmallestShare * loss, Math.Pow(SmallestMiss * _widths.Min(), 2)));

    /// <summary>All folds aim at the same targets, so their held-out frames are pooled.</summary>
    public Assessment Assess(CrossFit fits)
    {
        ILookup<int, (float[] Cvs, double Weight)> ofClass = fits.HeldOutFrames()
            .ToLookup(frame => ClassOf(frame.Row), frame => (frame.Fit.Outputs[frame.Row].ToArray(), frame.Weight));
        var classes = (
            from own in Enumerable.Range(0, _centres.Length)
            from cv in Enumerable.Range(0, Cvs)
            let found = new RunningWeightedStatistics(ofClass[own].Select(frame => Tuple.Create(frame.Weight, (double)frame.Cvs[cv])))
            let miss = Math.Abs(found.Mean - _centres[own][cv])
            select (Class: own, Cv: cv, found.Mean, Width: found.PopulationStandardDeviation, Miss: miss, Aim: _widths[own])
        ).ToList();
        var worst = classes.MaxBy(one => Math.Max(one.Miss, one.Width) / one.Aim);
        string name = worst.Class < _labels.Count ? $"the state {Wording.Quote(_labels.Names[worst.Class])}" : "the transition paths";
        string doubt =
            $"On held-out frames cv{worst.Cv + 1} has {name} at {Wording.Number(worst.Mean, 3)} ± {Wording.Number(worst.Width, 2)}, "
            + $"where {Wording.Number(_centres[worst.Class][worst.Cv], 3)} ± {Wording.Number(worst.Aim, 2)} was aimed at. "
            + "Check that no run leaves its state, or give more frames or other features.";
        return new Assessment(
            $"The means are within {Wording.Number(classes.Max(one => one.Miss), 2)} of their targets, and the widths are "
                + $"{Wording.Span(classes.Select(one => Math.Round(one.Width / one.Aim, 2)))} times theirs.",
            [Check.AtMost("miss_of_targets", Math.Max(worst.Miss, worst.Width) / worst.Aim, MostMiss, doubt)],
            new("target_means", "means aimed at, state by state", [.. _centres.SelectMany(centre => centre)]),
            new("held_out_means", "held-out means", [.. classes.Select(one => one.Mean)]),
            new("target_widths", "standard deviations aimed at", [.. classes.Select(one => one.Aim)]),
            new("held_out_widths", "held-out standard deviations", [.. classes.Select(one => one.Width)])
        );
    }

    private static Fit Fit(FitInput input)
    {
        var objective = new DeepTda(input, HasPaths(input));
        if (HasPaths(input))
        {
            input.Context.Log.Note(
                $"The {Wording.Count(input.Set.Labels!.Unlabelled, "frame")} of no state are taken as transition paths."
            );
        }

        return objective.Train(input, _ => objective);
    }

    private static bool HasPaths(FitInput input) =>
        input.Set.Labels is { KeepsUnlabelled: true, Unlabelled: > 0, Count: var states }
        && (
            states == 2
                ? true
                : throw new InputException(
                    $"`Method` deep-tda takes a file of no state as transition paths between two states, but there are {states}. "
                        + "Leave that file out, or use `Method` multitask."
                )
        );

    /// <summary>Negative for a frame of no class.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ClassOf(int row) =>
        _labels.OfFrame[row] is var state && state == StateLabels.None && _centres.Length > _labels.Count ? _labels.Count : state;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LossOf(int cv, ReadOnlySpan<float> outputs, PairBatch batch, Span<float> gradient)
    {
        // Sums of the offsets from the centres, which are small.
        var sums = new (double Weight, double Offsets, double Squares)[_centres.Length];
        double[] centres = Array.ConvertAll(_centres, centre => centre[cv]);
        int cvs = Cvs;
        ReadOnlySpan<int> rows = batch.Rows;
        for (int i = 0; i < rows.Length; i++)
        {
            if (ClassOf(rows[i]) is >= 0 and var own)
            {
                (double weight, double offset) = (batch.RowWeight(i), (Scale * outputs[(i * cvs) + cv]) - centres[own]);
                sums[own].Weight += weight;
                sums[own].Offsets += weight * offset;
                sums[own].Squares += weight * offset * offset;
            }
        }

        double[] misses = Array.ConvertAll(sums, sum => sum.Offsets / sum.Weight);
        double[] widths = [.. sums.Zip(misses, (sum, miss) => Math.Sqrt(Math.Max(0, (sum.Squares / sum.Weight) - (miss * miss))))];

        // A class of one frame has no width to change.
        double[] ofWidths = [.. widths.Zip(_widths, (width, aim) => width > 1e-6 * Scale ? WeightOfWidths * (width - aim) / width : 0)];
        double[] ofWeights = Array.ConvertAll(sums, sum => 2 * Scale / sum.Weight);
        for (int i = 0; i < rows.Length; i++)
        {
            if (ClassOf(rows[i]) is >= 0 and var own && sums[own].Weight > 0)
            {
                double fromMean = (Scale * outputs[(i * cvs) + cv]) - centres[own] - misses[own];
                gradient[(i * cvs) + cv] = (float)(batch.RowWeight(i) * ofWeights[own] * (misses[own] + (ofWidths[own] * fromMean)));
            }
        }

        return Enumerable
            .Range(0, sums.Length)
            .Where(own => sums[own].Weight > 0)
            .Sum(own => Math.Pow(misses[own], 2) + (WeightOfWidths * Math.Pow(widths[own] - _widths[own], 2)));
    }

    private double[][] Given(IReadOnlyList<double> numbers, CvCount asked)
    {
        int states = _labels.Count;
        if (numbers.Count == 0 || numbers.Count % states != 0 || (!asked.AcceptsFewer && numbers.Count != states * asked.Wanted))
        {
            throw new InputException(
                $"`Centres` has {Wording.Count(numbers.Count, "number")} for {states} states. Give one for each state and CV."
            );
        }

        double[][] centres = [.. numbers.Chunk(numbers.Count / states)];
        return centres.Index().Any(one => centres[..one.Index].Any(one.Item.SequenceEqual))
            ? throw new InputException("`Centres` puts two states in one place. Give their files one label, or move them apart.")
            : centres;
    }

    /// <summary>Evenly spaced on one CV, in the order of the labels; or the corners of a regular simplex.</summary>
    private double[][] Usual(int cvs)
    {
        int states = _labels.Count;
        if (cvs != 1 && cvs != states - 1)
        {
            throw new InputException(
                $"`Cvs` {cvs} does not fit {states} states. Give 1 for states in a row, one fewer than the states, or `Centres`."
            );
        }

        static double Corner(int state, int cv) =>
            UsualCentre
            * Math.Sqrt(2.0 / (cv + 1) / (cv + 2))
            * (
                state <= cv ? -1
                : state == cv + 1 ? cv + 1
                : 0
            );
        double[] Place(int state) =>
            cvs == 1 ? [UsualCentre * ((2.0 * state / (states - 1)) - 1)] : [.. Enumerable.Range(0, cvs).Select(cv => Corner(state, cv))];
        return [.. Enumerable.Range(0, states).Select(Place)];
    }
}
