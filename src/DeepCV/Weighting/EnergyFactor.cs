using DeepCV.Features;
using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting;

/// <summary>
/// What the ensembles' energies must be multiplied by to fit their frames. For two ensembles the logarithm of the ratio of their
/// histograms is the difference of their energies, whatever the system (Shirts, 2013), so this is the slope of a logistic regression.
/// </summary>
internal readonly record struct EnergyFactor(double Value, double Error)
{
    /// <summary>A smaller factor, such as that of 300 K for 350 K, may as well come from runs that have not converged.</summary>
    private const double LeastMiss = 1.25;

    /// <summary>In standard errors.</summary>
    private const double Significant = 4;

    private const int MostFramesOfEach = 500,
        BlocksOfEach = 5,
        NewtonSteps = 25;

    /// <summary>Of every ensemble in every sampled frame.</summary>
    private const double MostEnergies = 2e8;

    public bool IsClearlyNotOne => Value is not (< LeastMiss and > 1 / LeastMiss) && Math.Abs(Value - 1) > Significant * Error;

    /// <summary>The nearest of some usual mistakes if it fits, and else the measured value.</summary>
    public double Rounded(params double[] usual)
    {
        double value = Value;
        double nearest = usual.MinBy(factor => Math.Abs(factor - value));
        return Math.Abs(nearest - value) < Significant * Error ? nearest : value;
    }

    public static EnergyFactor Of(IEnsembles ensembles)
    {
        List<Pair> pairs = Neighbours(ensembles);
        (double slope, double information) = (0, 0);
        for (int step = 0; step < NewtonSteps; step++)
        {
            pairs.ForEach(pair => pair.Centre(slope));
            information = pairs.Sum(pair => pair.Frames.Sum(frame => pair.Variance(frame, slope) * Math.Pow(frame.Gap - pair.Middle, 2)));
            double change = pairs.Sum(pair => pair.Frames.Sum(frame => pair.Score(frame, slope))) / (information + 1e-9);
            pairs.ForEach(pair =>
                pair.Level +=
                    pair.Frames.Sum(frame => pair.Miss(frame, slope)) / (1 + pair.Frames.Sum(frame => pair.Variance(frame, slope)))
            );
            slope += change;
        }

        // Frames close in time are alike, and a slow motion beside the coordinate can move a whole window.
        double ofPairs = pairs.Sum(pair => Math.Pow(pair.Frames.Sum(frame => pair.Score(frame, slope)), 2));
        double ofBlocks = (from pair in pairs from frame in pair.Frames group pair.Score(frame, slope) by frame.Block).Sum(block =>
            Math.Pow(block.Sum(), 2)
        );
        return new EnergyFactor(slope, Math.Sqrt(Math.Max(information, Math.Max(ofPairs, ofBlocks))) / information);
    }

    /// <summary>Each ensemble with the two that are most like it, by the symmetric Kullback-Leibler divergence.</summary>
    private static List<Pair> Neighbours(IEnsembles ensembles)
    {
        int[][] members = ensembles.Members();
        int each = (int)Math.Clamp(MostEnergies / members.Length / members.Length, WindowInference.FewestRows, MostFramesOfEach);
        int[][] samples = Array.ConvertAll(members, own => Array.ConvertAll(FrameStream.Evenly(own.Length, each), i => own[i]));
        IEnsembles sampled = ensembles.Pick([.. samples.SelectMany(own => own)]);
        int[] starts = [.. samples.Select((_, i) => samples.Take(i).Sum(own => own.Length))];
        var scratch = new double[2 * each];
        double[] LogDensities(int ensemble, int framesOf)
        {
            var values = new double[samples[framesOf].Length];
            sampled.SubtractEnergies(ensemble, starts[framesOf], values, scratch);
            return values;
        }

        int[] all = [.. Enumerable.Range(0, members.Length)];
        double[][] means = Array.ConvertAll(all, framesOf => Array.ConvertAll(all, ensemble => LogDensities(ensemble, framesOf).Average()));
        double Divergence(int a, int b) => Math.Abs(means[a][a] - means[a][b] + means[b][b] - means[b][a]);
        Pair Of((int A, int B) ends)
        {
            Frame[] FramesOf(int own) =>
                [
                    .. LogDensities(ends.B, own)
                        .Zip(LogDensities(ends.A, own))
                        .Select(
                            (both, i) =>
                                new Frame(
                                    both.First - both.Second,
                                    own == ends.B,
                                    (own * BlocksOfEach) + (i * BlocksOfEach / samples[own].Length)
                                )
                        ),
                ];

            // Choosing frames by their gap alone leaves the regression true, and keeps out those of a start far from the window.
            (Frame[] ofA, Frame[] ofB) = (FramesOf(ends.A), FramesOf(ends.B));
            double[] fences =
            [
                .. new[] { ofA, ofB }.SelectMany(
                    own => (double[])[0.1, 0.9],
                    (own, share) => own.Select(frame => frame.Gap).Quantile(share)
                ),
            ];
            (double least, double most) = (fences.Min(), fences.Max());
            return new Pair([.. ofA.Concat(ofB).Where(frame => frame.Gap >= least && frame.Gap <= most)]);
        }

        IEnumerable<int> Nearest(int a) => all.Where(b => Divergence(a, b) > 1e-6).OrderBy(b => Divergence(a, b)).Take(2);
        return [.. all.SelectMany(Nearest, (a, b) => (Math.Min(a, b), Math.Max(a, b))).Distinct().Select(Of)];
    }

    /// <param name="Gap">How much lower its energy is in the second ensemble than in the first.</param>
    /// <param name="IsOfSecond">Whether it was drawn there.</param>
    /// <param name="Block">Its stretch of time, among those of all ensembles.</param>
    private readonly record struct Frame(double Gap, bool IsOfSecond, int Block);

    /// <summary>The log-odds that a frame is of the second ensemble are the level plus the slope times its gap from the middle.</summary>
    private sealed class Pair(Frame[] frames)
    {
        public Frame[] Frames => frames;

        public double Level { get; set; }

        public double Middle { get; private set; }

        public double Miss(Frame frame, double slope) => (frame.IsOfSecond ? 1 : 0) - Chance(frame, slope);

        public double Score(Frame frame, double slope) => Miss(frame, slope) * (frame.Gap - Middle);

        public double Variance(Frame frame, double slope) => Chance(frame, slope) is var chance ? (chance * (1 - chance)) + 1e-12 : 0;

        /// <summary>Moves the middle to where the level and the slope can be improved apart.</summary>
        public void Centre(double slope)
        {
            double middle = frames.Sum(frame => Variance(frame, slope) * frame.Gap) / frames.Sum(frame => Variance(frame, slope));
            (Level, Middle) = (Level + (slope * (middle - Middle)), middle);
        }

        private double Chance(Frame frame, double slope) => SpecialFunctions.Logistic(Level + (slope * (frame.Gap - Middle)));
    }
}
