using System.Numerics.Tensors;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Diagnostics;

/// <summary>Each frame's CVs by the fit that had not seen it.</summary>
internal sealed class HeldOutCvs
{
    /// <summary>A run remembers the training frames beside a fold. After so many timescales, 5% of that variance is left.</summary>
    private const double TimescalesInMargin = 1.5;

    private readonly TrainingSet _set;
    private readonly CrossFit _fits;
    private readonly HashSet<int> _tested;
    private readonly int _margin;
    private readonly Folds _folds;
    private readonly FrameMatrix _values;
    private readonly PairList _pairs;

    /// <summary>At least one fold has a fit.</summary>
    public HeldOutCvs(TrainingSet set, CrossFit fits, int threads)
    {
        (_set, _fits) = (set, fits);
        _tested = [.. fits.Folds.Select(fold => fold.Fold)];
        AffineLayer[] toFinal = [.. fits.Folds.Select(fold => FoldMatching.ToFinal(fold, fits.Final.Outputs))];
        Moments[] MomentsIn(Folds folds) => [.. fits.Folds.Zip(toFinal, (fold, layer) => MomentsOf(fold, folds).Through(layer))];

        _margin = Margin(Moments.Total(MomentsIn(set.Folds)));
        _folds = set.Folds.WithMargins(_margin);
        _pairs = _folds.Within(set.Pairs, _tested.Contains);

        Moments[] ofFold = MomentsIn(_folds);
        Moments total = Moments.Total(ofFold);
        AffineLayer[] shifted = [.. toFinal.Zip(ofFold, (layer, own) => layer with { Bias = FoldMatching.Shift(own, total) })];
        FrameMatrix pooled = Pool(fits, shifted, threads);
        Moments moments = Moments.Of(pooled, _pairs, CancellationToken.None);

        // Otherwise a CV could borrow a timescale from the mode before it, or from one that was set aside but shows only in its fold.
        AffineLayer all = GramSchmidt.Of(moments);
        int setAside = fits.Final.SetAside.Count;
        var apart = new AffineLayer(all.Weights[setAside..], all.Bias[setAside..]);
        _values = apart.Apply(pooled, threads);
        Autocorrelations = CvSums.Autocorrelations([CvSums.Of(moments, apart)]);
        Vamp2 = LinearVac.Solve(moments.Through(apart)).Vamp2;
    }

    /// <summary>One for each CV of the final fit.</summary>
    public double[] Autocorrelations { get; }

    /// <summary>The score of all that the CVs span.</summary>
    public double Vamp2 { get; }

    /// <summary>With intervals for sampling error alone.</summary>
    public SlowMode[] Measure()
    {
        PairList PairsAt(int rows) => rows == _set.Lag.Rows ? _pairs : _folds.Within(_set.Dataset.PairsAt(rows), _tested.Contains);
        var series = new CvSeries(_values, Autocorrelations, _folds.Segments(_tested.Contains), PairsAt);
        int[] rows = series.Segments.Evenly(FoldMatching.MostRows);
        (FrameMatrix own, FrameMatrix final) = (_values.Pick(rows), _fits.Final.Outputs.Pick(rows));
        double[] agreements = FoldMatching.Agreement(_fits, _set);
        SlowMode Completed(SlowMode mode, int cv)
        {
            // Each fold helps to fit the CVs that the others measure, so a fluke that two share counts twice. The jackknife of fixed
            // CVs cannot see that. It doubles the variance where chance decides the CV, and a fit without a fold then misses
            // that fold's share of it.
            double same = Correlation.Pearson(own.Column(cv), final.Column(cv));
            double widening =
                _tested.Count > 1 && double.IsFinite(same) ? Math.Sqrt(1 + Math.Min(1, Folds.Count * (1 - (same * same)))) : 1;
            double Widened(double end) => mode.Timescale is { } time ? time * Math.Pow(end / time, widening) : end;
            return mode with { Low = Widened(mode.Low), High = Widened(mode.High), FoldAgreement = agreements[cv] };
        }

        return [.. Relaxation.Measure(series, _set).Select(Completed)];
    }

    /// <summary>In the slowest so many CVs.</summary>
    public Estimate GainOver(HeldOutCvs other, int cvs)
    {
        bool IsShared(int fold) => _tested.Contains(fold) && other._tested.Contains(fold);
        Folds folds = _margin > other._margin ? _folds : other._folds;
        List<Range> segments = folds.Segments(IsShared);
        if (segments.Count == 0)
        {
            return default;
        }

        PairList pairs = folds.Within(_pairs, IsShared);
        List<Range>[] blocks = Blocks.ForPairs(segments, Math.Max(Autocorrelations.Max(), other.Autocorrelations.Max()), _set.Lag.Rows);
        Autocorrelation[][] own = Autocorrelation.InBlocks(blocks, _values, pairs);
        Autocorrelation[][] others = Autocorrelation.InBlocks(blocks, other._values, pairs);
        double Merit(Autocorrelation[][] sums, int block) =>
            Evidence.Merit(sums.Take(cvs).Select(ofCv => Autocorrelation.Without(ofCv, block)));
        return Jackknife.Of(blocks.Length, block => Merit(own, block) - Merit(others, block));
    }

    private Moments MomentsOf(FoldFit fold, Folds folds) =>
        Moments.Of(fold.Fit.Outputs, folds.Within(_set.Pairs, other => other == fold.Fold), CancellationToken.None);

    /// <summary>In rows. It leaves most of a fold's pairs, however long the lag.</summary>
    private int Margin(Moments pooled)
    {
        int lag = _set.Lag.Rows;
        double slowest = CvSums.Autocorrelations([CvSums.Of(pooled, AffineLayer.Identity(pooled.Width))]).Max();
        double wanted = TimescalesInMargin * SlowMode.TimescaleBound(slowest, lag);
        int LongestStretch(int fold) => _set.Folds.Segments(other => other == fold).Max(RowRanges.Length);
        int shortest = Enumerable.Range(0, Folds.Count).Min(LongestStretch);
        int margin = (int)Math.Clamp(Folds.LongestMargin * (shortest - lag - 1), 0, wanted);
        return _set.Folds.WithMargins(margin).Within(_set.Pairs, _tested.Contains).HasWeight ? margin : 0;
    }

    /// <summary>The modes that were set aside, and then each fold's CVs through its layer. Rows of an untested fold are zero.</summary>
    private FrameMatrix Pool(CrossFit fits, AffineLayer[] layers, int threads)
    {
        AffineLayer modes = AffineLayer.Stacked([.. fits.Final.SetAside.Select(mode => mode.Function)]);
        int count = modes.Bias.Length;
        FrameMatrix? setAside = count > 0 ? modes.Apply(_set.Data.Values, threads) : null;
        RowFunction CreateFunction()
        {
            var ofFold = new (FrameMatrix Cvs, LayerRows Map)?[Folds.Count];
            foreach ((FoldFit fold, AffineLayer layer) in fits.Folds.Zip(layers))
            {
                ofFold[fold.Fold] = (fold.Fit.Outputs, new LayerRows([layer], fold.Fit.Outputs.Width));
            }

            return (row, pooled) =>
            {
                pooled.Clear();
                if (ofFold[_set.Folds[row]] is var (cvs, map))
                {
                    setAside?[row].CopyTo(pooled);
                    TensorPrimitives.ConvertTruncating<double, float>(map.Map(cvs[row]), pooled[count..]);
                }
            };
        }

        return fits.Final.Outputs.DeriveEach(count + fits.Final.Outputs.Width, threads, CreateFunction);
    }
}
