using DeepCV.Export;
using DeepCV.Features;
using DeepCV.Learning;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Cli.Reports;

/// <summary>The frame nearest to a place where an export puts an umbrella window, and the CV's value in it.</summary>
internal readonly record struct WindowFrame(double Target, int Row, float Value);

/// <summary>All that explain says about one CV.</summary>
internal sealed record ExplainedCv(string Name, Explanation Explanation, WindowFrame[] Windows)
{
    /// <summary>The data is a model's CVs.</summary>
    public static List<ExplainedCv> AllOf(FeatureData data, CancellationToken cancellation)
    {
        CvModel model = data.Basis!;
        List<Explanation> explanations = Explanation.OfWeighted(model, data.Source, data.Weighting, cancellation);
        FrameMatrix values = data.Unshifted();
        return [.. model.CvNames.Select((name, cv) => new ExplainedCv(name, explanations[cv], FramesAlong(cv, values, model.Training)))];
    }

    private static WindowFrame[] FramesAlong(int cv, FrameMatrix values, TrainingRecord training)
    {
        double[] column = values.Column(cv);
        var frames = new WindowFrame[BiasPlan.Windows];
        for (int window = 0; window < frames.Length; window++)
        {
            double target = double.Lerp(training.Minima[cv], training.Maxima[cv], window / (frames.Length - 1.0));
            int nearest = Enumerable.Range(0, column.Length).MinBy(row => Math.Abs(column[row] - target));
            frames[window] = new WindowFrame(target, nearest, values[nearest][cv]);
        }

        return frames;
    }
}
