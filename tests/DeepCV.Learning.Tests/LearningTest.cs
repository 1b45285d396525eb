using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;
using DeepCV.Systems;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Tests;

/// <summary>A base for tests that train on data with a known answer.</summary>
public abstract class LearningTest : Scratch
{
    protected static readonly ModelSystem FourWell = ModelSystem.Named("four-well");

    protected static FeatureData ExplicitAlanine(params string[] specs)
    {
        string folder = Places.SharedData("alanine-explicit");
        return Load([$"{folder}/ala2.xtc"], new ReadOptions { Topology = $"{folder}/ala2.pdb" }, specs);
    }

    /// <summary>Every tenth step.</summary>
    protected static int[] FourWellCells(int seed, int frames) => [.. FourWell.Walk(seed).Where((_, step) => step % 10 == 0).Take(frames)];

    /// <summary>The timescales in frames that no function of the cell can beat on this run.</summary>
    protected static double[] BestTimescales(int[] cells, int lag)
    {
        FrameMatrix indicators = FrameMatrix
            .Of([.. Enumerable.Range(0, 100).Select(cell => Enumerable.Range(0, 100).Select(i => i == cell ? 1.0 : 0).ToArray())])
            .Pick(cells);
        return
        [
            .. LinearVac
                .Solve(Moments.Of(indicators, LaggedPairs.Within([0..cells.Length], lag), default))
                .Eigenvalues.Take(3)
                .Select(eigenvalue => -lag / Math.Log(eigenvalue)),
        ];
    }

    protected static double AbsoluteCorrelation(IEnumerable<double[]> rows, IEnumerable<double> other, int column = 0) =>
        Math.Min(1, Math.Abs(Numbers.Correlation(rows.Select(row => row[column]), other)));

    /// <summary>A method's own CVs, without the folds. The trainer would deliver the linear answer in place of a network that is no better.</summary>
    private protected static Fit FitAlone(FeatureData data, TrainingOptions options)
    {
        FitInput input = InputOf(data, options);
        return MethodCatalog.Named(options.Method).Fit(input).Ordered(input);
    }

    private protected static FitInput InputOf(FeatureData data, TrainingOptions options, StateLabels labels = null)
    {
        RunContext context = options.ContextFor(data, new RunLog(), default);
        Dataset dataset = options.DatasetOf(data, context.Log);
        var set = new TrainingSet(dataset, labels is null ? dataset.Time.LagOf(options.Lag.Value) : default, labels);
        return new FitInput(set, CvCount.Exactly(options.Cvs.Value), context) { Options = options.OfMethods };
    }

    protected static double[][] CvsAlone(FeatureData data, TrainingOptions options)
    {
        FrameMatrix cvs = FitAlone(data, options).Outputs;
        return [.. Enumerable.Range(0, cvs.Rows).Select(row => Array.ConvertAll(cvs[row].ToArray(), value => (double)value))];
    }

    protected double[] RareState(FeatureData alanine) =>
        [
            .. Featurize([alanine.Source.First.Path], alanine.Source.Options, "torsions:phi")
                .Select(x => Math.Atan2(x[0], x[1]) is > 0 and < 2.2 ? 1.0 : 0),
        ];

    protected FeatureData Table(IReadOnlyList<double[]> rows, ReadOptions? options = null) => Load([WriteNpy("x.npy", rows)], options);

    protected FeatureData Table(int[] fourWellCells) => Table([.. fourWellCells.Select(cell => FourWell.Points[cell])]);

    protected double[][] Project(CvModel model, FeatureData data)
    {
        model.Project(data.Source, In("cvs.npy"), overwrite: true);
        return ReadRows(In("cvs.npy"));
    }
}
