using DeepCV.Learning.Clustering;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;
using DeepCV.Learning.Runtime;
using DeepCV.Learning.Validation;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Learning;

/// <summary>The options of <c>ivis</c>.</summary>
public sealed record IvisOptions : MethodOptions
{
    /// <summary>How many neighbours each frame is drawn toward.</summary>
    [Option("How many neighbours each frame is drawn toward", Min = 1, Max = 1000)]
    public int Neighbours { get; init; } = 15;
}

/// <summary>
/// ivis (Szubert et al., 2019): a map by a Siamese network, so it has a gradient. Each frame should lie nearer to a neighbour, by a margin
/// of 1, than either does to a random frame. Neighbours are found as for t-SNE, and with a lag as for time-lagged t-SNE.
/// </summary>
internal sealed class Ivis : Objective
{
    public static readonly Method Method = new("ivis", Fit, new NetworkOptions(), new IvisOptions())
    {
        Kind = MethodKind.Map,
        Assess = Assess,
        NeedsCovariances = true,
    };

    /// <summary>Their neighbours are found in about a second.</summary>
    private const int MostPairs = 30_000;

    /// <summary>So many held-out frames of each fold are tested.</summary>
    private const int TestedFrames = 2000;

    /// <summary>
    /// Of the triplets in order, where chance gives ½: below the first the map has lost much, and below the second nearly all.
    /// </summary>
    private const double GoodShare = 0.9,
        LeastShare = 0.65;

    /// <summary>A map goes on gaining a little for long, just by growing.</summary>
    private const double SmallestShare = 0.02;

    /// <summary>Keeps the gradient of a distance finite at zero.</summary>
    private const double Softening = 1e-8;

    private readonly int[] _references;
    private readonly Dictionary<int, int> _placeOf;
    private readonly Neighbours _neighbours;
    private readonly List<int> _rows = [];

    /// <summary>The neighbours are frames of the training side alone, so that validation can show overfitting.</summary>
    private Ivis(FitInput input, NetworkTrainer trainer, FrameMatrix coordinates)
    {
        static int[] RowsOf(PairList pairs) => [.. pairs.SelectMany(pair => new[] { pair.First, pair.Second }).Distinct()];
        _references = RowsOf(trainer.Split.Train);
        int[] queries = RowsOf(trainer.Pairs);
        _placeOf = queries.Index().ToDictionary(query => query.Item, query => query.Index);

        // One more, since a frame of the training side finds itself.
        int count = input.Options.Get<IvisOptions>().Neighbours + 1;
        RunContext context = input.Context;
        _neighbours = Neighbours.Among(
            coordinates.Pick(_references),
            coordinates.Pick(queries),
            count,
            context.Threads,
            context.Cancellation
        );
    }

    /// <summary>The batch's frames, and then a neighbour of each.</summary>
    public override ReadOnlySpan<int> RowsFor(PairBatch batch)
    {
        Random random = Seeds.Generator(batch.Seed);
        _rows.Clear();
        _rows.AddRange(batch.Rows);
        foreach (int row in batch.Rows)
        {
            ReadOnlySpan<int> near = _neighbours.Of(_placeOf[row]);
            _rows.Add(_references[near[random.Next(near.Length - 1) + (_references[near[0]] == row ? 1 : 0)]]);
        }

        return System.Runtime.InteropServices.CollectionsMarshal.AsSpan(_rows);
    }

    /// <summary>The random frames are the batch's own in another order, so they cost no evaluation.</summary>
    public override Tensor Loss(Tensor outputs, PairBatch batch, Tape? tape)
    {
        int count = batch.Rows.Length;
        using var generator = new Generator((ulong)batch.Seed);
        Tensor own = outputs.narrow(0, 0, count);
        Tensor near = outputs.narrow(0, count, count);
        Tensor far = own.index_select(0, randperm(count, generator: generator).to(outputs.device));
        static Tensor Distances(Tensor a, Tensor b) => ((a - b).square().sum([1], keepdim: true) + Softening).sqrt();
        return MeanOver(batch, (Distances(own, near) + 1 - cat([Distances(own, far), Distances(near, far)], 1)).relu()) / 2;
    }

    public override StoppingScore Score(double loss, double[] eigenvalues) => new(-loss, SmallestShare * loss);

    private static FrameMatrix Coordinates(FitInput input)
    {
        LinearModels.RequireMemory(input.Features);
        const int Most = MapCoordinates.UsualCount;
        return (
            input.Set.Lag.IsNone ? MapCoordinates.Principal(input, Most) : MapCoordinates.TimeLagged(input, Most, takesRoots: true)
        ).Apply(input.Features, input.Context.Threads);
    }

    private static Fit Fit(FitInput input)
    {
        FrameMatrix coordinates = Coordinates(input);
        using var trainer = new NetworkTrainer(input, Pace.FromRandom, strata: coordinates, MostPairs);
        InputView view = InputView.OfAllFeatures(input, removed: []);
        return trainer.Finish(
            trainer.Begin(new Ivis(input, trainer, coordinates), view, trainer.Options.InputNoise ?? 0, WeightInit.Usual)
        );
    }

    private static Assessment Assess(FitInput input, CrossFit fits)
    {
        Random random = Seeds.Generator(input.Context.Seed);
        List<bool> areInOrder = [];
        foreach (FoldFit fold in fits.Folds)
        {
            FrameMatrix coordinates = Coordinates(input.Without(fold.Fold)! with { Context = input.Context.WithoutThrowing() });
            int[] known = fold.Set.SampleRows(MostPairs);
            int[] tested = fold.Set.Folds.Segments(other => other == fold.Fold).Evenly(TestedFrames);
            int count = input.Options.Get<IvisOptions>().Neighbours;
            Neighbours near = Neighbours.Among(coordinates.Pick(known), coordinates.Pick(tested), count, input.Context.Threads, default);
            foreach ((int query, int row) in tested.Index())
            {
                float Distance(int other) => Neighbours.SquaredDistance(fold.Fit.Outputs[row], fold.Fit.Outputs[known[other]]);
                areInOrder.AddRange(near.Of(query).ToArray().Select(other => Distance(other) < Distance(random.Next(known.Length))));
            }
        }

        double share = areInOrder.Average(isInOrder => isInOrder ? 1.0 : 0);
        string lost = "The map loses many of the neighbours. Ask for more CVs, or use fewer features.";
        return new Assessment(
            $"On the map, a held-out frame is nearer to a neighbour than to a random frame {100 * share:F1}% of the time. "
                + "That does not show that the CVs are slow; 'deepcv compare' gives their timescales.",
            [Check.AtLeast("triplets_in_order", share, GoodShare, lost).Fatal(share < LeastShare)],
            new Finding("held_out_triplets", "share of held-out triplets in order", share)
        );
    }
}
