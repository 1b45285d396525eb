using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using MathNet.Numerics.Statistics;
using static TorchSharp.torch;

namespace DeepCV.Learning;

/// <summary>The options of <c>sgoop</c>.</summary>
public sealed record SgoopOptions : MethodOptions
{
    /// <summary>How many wells the CV is to part.</summary>
    [Option("How many wells the CV is to part", Min = 2, Max = 10)]
    public int Wells { get; init; } = 2;
}

/// <summary>
/// SGOOP (Tiwary and Berne, 2016): the linear CV along which the reweighted histogram has the widest spectral gap, if neighbouring bins
/// exchange at κ √(pⱼ / pᵢ). The gap is the ratio of the first fast rate to the last slow one, so κ, which a biased run cannot tell, drops
/// out.
/// </summary>
internal static class Sgoop
{
    public static readonly Method Method = new("sgoop", Fit, new SgoopOptions())
    {
        Kind = MethodKind.Unsupervised,
        Assess = Assess,
        NeedsCovariances = true,
    };

    private const int Bins = 50;

    /// <summary>This share of the frames at each end is left out, or a few stray ones would pass for a well.</summary>
    private const double Edge = 0.005;

    /// <summary>Of a bin's probability. It keeps the rates finite across a stretch without frames.</summary>
    private const double Floor = 1e-10;

    /// <summary>On the features' correlation matrix. It keeps the search from leaning on faint directions.</summary>
    private const double Ridge = 0.1;

    /// <summary>The best so many of the single features and TICA's slowest modes are each climbed from, for so many steps.</summary>
    private const int Starts = 3,
        Steps = 60;

    /// <summary>About the first turn of a step, in radians. It falls to zero.</summary>
    private const double FirstTurn = 0.15;

    /// <summary>The gap must be so many times that of a flat histogram, which a barrier of about 2 kT gives.</summary>
    private const double ClearGap = 2.5;

    private const int FewestCrossings = 6;

    /// <summary>For values along a CV, and their weights. It can be differentiated by the values.</summary>
    public static Tensor LogGap(Tensor values, Tensor weights, int wells)
    {
        double[] numbers = values.ToDoubles();
        (double low, double high) = (ArrayStatistics.QuantileInplace(numbers, Edge), ArrayStatistics.QuantileInplace(numbers, 1 - Edge));
        Tensor places = (values - low) * ((Bins - 1) / Math.Max(high - low, Tensors.Tiny));
        Tensor inside = weights * ((places >= 0) & (places <= Bins - 1));

        // Each frame is shared between the two bins beside it, and the histogram is blurred by one bin, so that the gap changes smoothly.
        Tensor below = places.detach().clamp(0, Bins - 2).floor();
        Tensor above = inside * (places - below);
        Tensor bin = below.to(ScalarType.Int64);
        Tensor counts = zeros(Bins, ScalarType.Float64).index_add(0, bin, inside - above, 1).index_add(0, bin + 1, above, 1);
        Tensor steps = arange(Bins, ScalarType.Float64);
        Tensor blur = ((steps.unsqueeze(1) - steps).square() / -2).exp();
        Tensor blurred = blur.mv(counts) / blur.sum([1]);
        Tensor rates = Rates((blurred / (blurred.sum() + Tensors.Tiny)) + Floor);
        return (rates[wells] / rates[wells - 1].clamp_min(Floor / Bins)).log();
    }

    /// <summary>Ascending from 0, for κ = 1.</summary>
    public static Tensor Rates(Tensor probabilities)
    {
        // Scaled by √p on each side, the matrix of rates is symmetric with -1 beside its diagonal.
        Tensor roots = probabilities.sqrt();
        Tensor beside = diag(ones(roots.shape[0] - 1, ScalarType.Float64), 1);
        beside += beside.t().clone();
        return linalg.eigvalsh(diag(beside.mv(roots) / roots) - beside);
    }

    private static Fit Fit(FitInput input)
    {
        input.Cvs.Preferring(1).UpTo(1, "`Method` sgoop finds one CV.");
        LinearModels.RequireMemory(input.Features);
        int wells = input.Options.Get<SgoopOptions>().Wells;
        using var scope = Tensors.Scope();
        using var threads = new TorchThreads(1);
        int[] rows = Array.FindAll(input.Set.RowsToCopy(), row => input.Set.Data.Weights?[row] != 0);
        Tensor weights = WeightsOf(input.Set, rows);
        InputView view = InputView.OfAllFeatures(input, removed: []);
        Tensor scaled = view.Scaled(rows, CPU).to(ScalarType.Float64);
        Tensor centred = scaled - scaled.mean([0]);
        Tensor root = linalg.cholesky((centred.t().mm(centred) / rows.Length) + (eye(view.Width, dtype: ScalarType.Float64) * Ridge));
        Tensor white = linalg.solve_triangular(root, centred.t(), upper: false).t().contiguous();

        Tensor starts = cat([eye(view.Width, dtype: ScalarType.Float64), SlowestDirections(centred)]).mm(root);
        (double[] Direction, double LogGap) Climbed(double[] start, int steps) => Climb(start, steps, white, weights, wells, input.Context);
        double[] best = starts
            .ToRows()
            .OrderByDescending(start => Climbed(start, steps: 0).LogGap)
            .Take(Starts)
            .Select(start => Climbed(start, Steps))
            .MaxBy(end => end.LogGap)
            .Direction;
        Tensor ofScaled = linalg.solve_triangular(root.t(), Tensors.From<double>(best).unsqueeze(1), upper: true);
        Fit raw = Fitting.Fit.Of(input, view.MergeInto(new AffineLayer([ofScaled.ToDoubles()], [0])));
        return raw.WithFixedSigns(AffineLayer.Standardizing(input.Set.SpreadsOf(raw.Outputs)), input);
    }

    private static Tensor WeightsOf(TrainingSet set, int[] rows) =>
        Tensors.From<double>(Array.ConvertAll(rows, row => set.Data.Weights?[row] ?? 1));

    /// <summary>As rows: those with the smallest steps from frame to frame. Even under a bias a barrier is crossed slowly.</summary>
    private static Tensor SlowestDirections(Tensor centred)
    {
        Tensor steps = centred.diff(dim: 0);
        double[] squares = centred.t().mm(centred).ToDoubles();
        var moments = new Moments(centred.shape[0], new double[centred.shape[1]], squares, (steps.t().mm(steps) / 2).ToDoubles());
        LinearVac slowest = LinearVac.Solve(moments).Slowest(Starts);
        return slowest.Rank > 0 ? Tensors.FromRows(slowest.Modes.Weights) : zeros(0, centred.shape[1], ScalarType.Float64);
    }

    /// <summary>Turns a direction up the gradient of the gap, by ever smaller angles. Returns the best that it met.</summary>
    private static (double[] Direction, double LogGap) Climb(
        double[] start,
        int steps,
        Tensor white,
        Tensor weights,
        int wells,
        RunContext context
    )
    {
        (double[] Direction, double LogGap) best = (start, double.NegativeInfinity);
        for (int step = 0; step <= steps; step++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            using var scope = Tensors.Scope();
            Tensor direction = Tensors.From<double>(start);
            direction = (direction / direction.square().sum().sqrt()).requires_grad_(step < steps);
            Tensor logGap = LogGap(white.mv(direction), weights, wells);
            best = logGap.item<double>() > best.LogGap ? (start, logGap.item<double>()) : best;
            if (step < steps)
            {
                Tensor gradient = autograd.grad([logGap], [direction])[0];
                gradient -= direction.detach() * gradient.dot(direction.detach());
                double turn = FirstTurn * (1 - ((double)step / steps));
                start = (direction + (gradient * turn / (gradient.square().sum().sqrt() + Tensors.Tiny))).ToDoubles();
            }
        }

        return best;
    }

    /// <summary>Whether two bins in a row have no frame.</summary>
    private static bool HasEmptyStretch(double[] values)
    {
        double[] inner = [.. values.Order().Skip((int)(Edge * values.Length)).SkipLast((int)(Edge * values.Length))];
        return inner.Zip(inner.Skip(1), (a, b) => b - a).DefaultIfEmpty().Max() > 2 * (inner[^1] - inner[0]) / Bins;
    }

    /// <summary>Wells that are seldom left have the weights that their runs happened to give them.</summary>
    private static Check[] CheckCrossings(FitInput input, Fit final)
    {
        CvSides sides = CvSides.Of(final.Outputs, input.Set, lag: 1, input.Context)[0];
        int crossings = sides.Crossings(final.Outputs, 0, input.Set.Segments);
        string text =
            $"The runs cross the CV's barrier only {Wording.Count(crossings, "time")}, so its histogram is no "
            + "sample of equilibrium. Simulate longer.";
        return !sides.AreStates ? [] : [Check.AtLeast("crossings", crossings, FewestCrossings, text).Fatal(crossings < 2)];
    }

    private static Assessment Assess(FitInput input, CrossFit fits)
    {
        TrainingSet set = input.Set;
        int wells = input.Options.Get<SgoopOptions>().Wells;
        int[] rows = Array.FindAll(set.RowsToCopy(), row => set.Data.Weights?[row] != 0);
        double Gap(int[] some, Func<int, double> valueOf)
        {
            using var scope = Tensors.Scope();
            return LogGap(Tensors.From<double>([.. some.Select(valueOf)]), WeightsOf(set, some), wells).exp().item<double>();
        }

        // Each fold's CV is put on the scale of the final one, so that their held-out frames make one histogram.
        double[] ValuesOf(Fit fit) => Array.ConvertAll(rows, row => (double)fit.Outputs[row][0]);
        double[] final = ValuesOf(fits.Final);
        Dictionary<int, (Fit Fit, (double Offset, double Slope) Line)> ofFold = fits.Folds.ToDictionary(
            fold => fold.Fold,
            fold => (fold.Fit, MathNet.Numerics.Fit.Line(ValuesOf(fold.Fit), final))
        );
        double HeldOutValue(int row) => ofFold[set.Folds[row]] is var (fit, (offset, slope)) ? offset + (slope * fit.Outputs[row][0]) : 0;

        double heldOut = Gap(Array.FindAll(rows, row => ofFold.ContainsKey(set.Folds[row])), HeldOutValue);
        double fitted = Gap(rows, row => fits.Final.Outputs[row][0]);
        double[] ofFeatures = [.. Enumerable.Range(0, set.Data.Width).Select(feature => Gap(rows, row => input.Features[row][feature]))];
        string feature = Wording.Quote(set.Data.Names[ofFeatures.IndexOf(ofFeatures.Max())]);
        double flat = Math.Pow(wells / (wells - 1.0), 2);
        string none =
            $"The CV does not part {wells} wells: on held-out frames its spectral gap is {Wording.Number(heldOut, 2)}, "
            + "and a flat histogram "
            + $"has {Wording.Number(flat, 2)}. Check `Wells`, or try other features.";
        const string Empty =
            "No frame lies on the CV's barrier, so its gap is a guess, as is the best direction. Use a biased run that crosses it.";
        string overfitted = $"On held-out frames the feature {feature} alone has a wider gap. Use fewer features.";
        Check[] checks =
        [
            .. CheckCrossings(input, fits.Final),
            Check.AtLeast("spectral_gap", heldOut, ClearGap * flat, none).Fatal(heldOut < Math.Sqrt(ClearGap) * flat),
            Check.NoFault("empty_barrier", HasEmptyStretch(final) ? Empty : null),
            Check.AtLeast("gap_beside_best_feature", heldOut, ofFeatures.Max() / 2, overfitted),
        ];
        return new Assessment(
            $"The fast rates begin at {Wording.Number(heldOut, 3)} times the slow ones on held-out frames, and {Wording.Number(fitted, 3)} "
                + $"on its own. The best single feature, {feature}, has {Wording.Number(ofFeatures.Max(), 3)}.",
            checks,
            new("held_out_gap", "held-out ratio of the first fast rate to the last slow one", heldOut),
            new("gap", "fitted ratio", fitted),
            new("gap_of_best_feature", "that of the best single feature", ofFeatures.Max())
        );
    }
}
