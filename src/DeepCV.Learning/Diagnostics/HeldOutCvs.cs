using System.Numerics.Tensors;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Diagnostics;

/// <summary>Each frame's CVs by the fit that had not seen it.</summary>
internal sealed class HeldOutCvs
{
    /// <summary>A run remembers the training frames beside a fold. After so many timescales, 5% of that variance is left.</summary>
    private const double TimescalesInMargin = 1.5;

    /// <summary>
    /// Each fold helps to fit the CVs that the others measure, so a fluke that two share counts twice. That raises the error by a
    /// factor between 1 and √2, which resampling fixed CVs cannot see.
    /// </summary>
    private const double SharedTraining = 1.2;

    private readonly Problem _problem;
    private readonly HashSet<int> _tested;
    private readonly int _margin;
    private readonly Folds _folds;
    private readonly FrameMatrix _values;
    private readonly PairList _pairs;

    private HeldOutCvs(Problem problem, CrossFit fits)
    {
        _problem = problem;
        _tested = [.. fits.Folds.Select(fold => fold.Fold)];
        Dictionary<int, AffineLayer> toFinal = fits.Folds.ToDictionary(fold => fold.Fold, fold => Matching(fold, fits.Final.Outputs));
        Dictionary<int, Moments> MomentsIn(Folds folds) =>
            fits.Folds.ToDictionary(
                fold => fold.Fold,
                fold =>
                    Moments
                        .Of(fold.Fit.Outputs, folds.Within(problem.Pairs, other => other == fold.Fold), CancellationToken.None)
                        .Through(toFinal[fold.Fold])
            );

        int margin = Margin(Moments.Total([.. MomentsIn(problem.Folds).Values]), problem);
        _margin = problem.Folds.WithMargins(margin).Within(problem.Pairs, _tested.Contains).HasWeight ? margin : 0;
        _folds = problem.Folds.WithMargins(_margin);
        _pairs = _folds.Within(problem.Pairs, _tested.Contains);
        Dictionary<int, double[]> shifts = Shifts(MomentsIn(_folds));
        FrameMatrix pooled = Pool(fits, fold => toFinal[fold] with { Bias = shifts[fold] });
        Moments moments = Moments.Of(pooled, _pairs, CancellationToken.None);

        // Otherwise a CV could borrow a timescale from the mode before it, or from one that was set aside but shows only in its fold.
        AffineLayer all = GramSchmidt.Of(moments);
        var apart = new AffineLayer(all.Weights[fits.Final.SetAside.Count..], all.Bias[fits.Final.SetAside.Count..]);
        _values = apart.Apply(pooled, problem.Options.Threads);
        Autocorrelations = CvSums.Autocorrelations([CvSums.Of(moments, apart)]);
        Vamp2 = LinearVac.Solve(moments.Through(apart)).Vamp2;
    }

    /// <summary>One for each CV of the final fit.</summary>
    public double[] Autocorrelations { get; }

    /// <summary>The score of all that the CVs span.</summary>
    public double Vamp2 { get; }

    public static HeldOutCvs? Of(Problem problem, CrossFit fits) => fits.Folds.Count > 0 ? new HeldOutCvs(problem, fits) : null;

    /// <summary>With intervals for sampling error alone.</summary>
    public SlowMode[] Measure()
    {
        PairList PairsAt(int rows) => rows == _problem.Lag.Rows ? _pairs : _folds.Within(_problem.Dataset.Pairs(rows), _tested.Contains);
        double widening = _tested.Count > 1 ? SharedTraining : 1;
        return Relaxation.Measure(_problem, _folds.Segments(_tested.Contains), PairsAt, _values, Autocorrelations, widening);
    }

    /// <summary>In the slowest so many CVs.</summary>
    public Gain GainOver(HeldOutCvs other, int cvs)
    {
        bool IsShared(int fold) => _tested.Contains(fold) && other._tested.Contains(fold);
        Folds folds = _margin > other._margin ? _folds : other._folds;
        List<Range> segments = folds.Segments(IsShared);
        if (segments.Count == 0)
        {
            return default;
        }

        PairList pairs = folds.Within(_pairs, IsShared);
        var blocks = new TimeBlocks(segments, Math.Max(Autocorrelations.Max(), other.Autocorrelations.Max()), _problem.Lag.Rows);
        Autocorrelation[][] own = blocks.Sums(_values, pairs),
            others = blocks.Sums(other._values, pairs);
        double Merit(Autocorrelation[][] sums, int without) =>
            Gain.Merit(
                sums.Take(cvs).Select(ofCv => Autocorrelation.Total(ofCv, [.. Enumerable.Range(0, blocks.Count).Except([without])]))
            );
        return Gain.Jackknife(blocks.Count, without => Merit(own, without) - Merit(others, without));
    }

    /// <summary>
    /// Modes with close timescales change places from fold to fold. A fold's CV that is plainly one of the final CVs on the fold's
    /// training rows stands for that one, and the rest keep their order. The layer only moves CVs and flips their signs.
    /// </summary>
    private static AffineLayer Matching(FoldFit fold, FrameMatrix final)
    {
        int[] rows = fold.Problem.SampleRows();
        (FrameMatrix own, FrameMatrix finals) = (fold.Fit.Outputs.Pick(rows), final.Pick(rows));
        IEnumerable<(int From, int To, double Correlation)> candidates =
            from i in Enumerable.Range(0, own.Width)
            from j in Enumerable.Range(0, finals.Width)
            let correlation = MathNet.Numerics.Statistics.Correlation.Pearson(own.Column(i), finals.Column(j))
            orderby Math.Abs(correlation) >= Thresholds.PlainCorrelation descending, i, j
            select (i, j, correlation);
        double[][] weights = [.. Enumerable.Range(0, finals.Width).Select(_ => new double[own.Width])];
        foreach ((int from, int to, double correlation) in candidates)
        {
            if (weights[to].All(weight => weight == 0) && weights.All(row => row[from] == 0))
            {
                weights[to][from] = correlation < 0 ? -1 : 1;
            }
        }

        return new AffineLayer(weights, new double[finals.Width]);
    }

    /// <summary>In rows. It leaves most of a fold's pairs, however long the lag.</summary>
    private static int Margin(Moments pooled, Problem problem)
    {
        double slowest = CvSums.Autocorrelations([CvSums.Of(pooled, AffineLayer.Identity(pooled.Width))]).Max();
        double timescale = slowest <= 0 ? 0 : TrainingRecord.Timescale(slowest, problem.Lag.Rows) ?? double.PositiveInfinity;
        int shortest = Enumerable.Range(0, Folds.Count).Min(fold => problem.Folds.Segments(other => other == fold).Max(RowRanges.Length));
        return (int)Math.Clamp(Folds.LongestMargin * (shortest - problem.Lag.Rows - 1), 0, TimescalesInMargin * timescale);
    }

    /// <summary>
    /// A CV that owes its variance to the frames it was fitted on owes them its mean too. On a fold it then sits at an offset, which would
    /// pass for slow motion. So the offsets' variance counts only by the share of the fitted variance, 1, that the folds confirm.
    /// </summary>
    private static Dictionary<int, double[]> Shifts(Dictionary<int, Moments> ofFold)
    {
        Moments pooled = Moments.Total([.. ofFold.Values]);
        double Confirmed(int cv) => Math.Min(1, pooled.Squares[cv * (pooled.Width + 1)] / pooled.Weight);
        double[] Shift(Moments fold) =>
            [.. fold.Sum.Select((sum, cv) => fold.Weight > 0 ? (Math.Sqrt(Confirmed(cv)) - 1) * sum / fold.Weight : 0)];
        return ofFold.ToDictionary(fold => fold.Key, fold => Shift(fold.Value));
    }

    /// <summary>The modes that were set aside, and then the CVs. Rows of a fold that was not tested are zero.</summary>
    private FrameMatrix Pool(CrossFit fits, Func<int, AffineLayer> layerOf)
    {
        FrameMatrix[] setAside =
        [
            .. fits.Final.SetAside.Select(mode => mode.Function.Apply(_problem.Data.Values, _problem.Options.Threads)),
        ];
        int width = setAside.Length + fits.Final.Outputs.Width;
        return fits.Final.Outputs.Derive(width, _problem.Options.Threads, () =>
        {
            var sources = new (FrameMatrix Cvs, LayerRows Map)?[Folds.Count];
            foreach (FoldFit fold in fits.Folds)
            {
                sources[fold.Fold] = (fold.Fit.Outputs, new LayerRows([layerOf(fold.Fold)], fold.Fit.Outputs.Width));
            }

            return (first, rows) =>
            {
                rows.Clear();
                for (; !rows.IsEmpty; rows = rows[width..], first++)
                {
                    if (sources[_problem.Folds[first]] is var (cvs, map))
                    {
                        for (int mode = 0; mode < setAside.Length; mode++)
                        {
                            rows[mode] = setAside[mode][first][0];
                        }

                        TensorPrimitives.ConvertTruncating<double, float>(map.Map(cvs[first]), rows[setAside.Length..]);
                    }
                }
            };
        });
    }
}
