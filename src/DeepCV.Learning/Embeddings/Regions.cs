using System.Numerics.Tensors;
using DeepCV.Learning.Clustering;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Methods;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>A long-lived part of a map. Times are in the data's unit; a run's first and last visit may have lasted longer.</summary>
internal sealed record Region(double Share, int Visits, double MeanDwell, double LongestDwell, int Representative);

/// <summary>
/// The long-lived regions of a map, most populated first: the PCCA+ sets of a Markov model. That is built on the slow TICs, since a map
/// misplaces a few frames, and each would count as a visit.
/// </summary>
/// <param name="All">The regions.</param>
/// <param name="OfFrame">Each frame's region.</param>
internal sealed record Regions(IReadOnlyList<Region> All, int[] OfFrame)
{
    /// <summary>Coarse, so that each microstate is well sampled even in short data.</summary>
    private const int MostMicrostates = 100,
        FramesPerMicrostate = 50;

    /// <summary>So few microstates resolve no more dimensions.</summary>
    private const int Components = 5;

    /// <summary>More cannot be told apart by their colours.</summary>
    private const int MostRegions = 8;

    /// <summary>
    /// A run changes region only at a microstate that belongs so many times more to the new one, so rattling is no visit.
    /// </summary>
    private const double ClearOdds = 7 / 3.0;

    /// <summary>A set is real only if most of it belongs to it so clearly.</summary>
    private const double LeastShareInCore = 0.5;

    /// <summary>Frames that the model does not connect to the rest are a region of their own.</summary>
    private const int Unconnected = -1;

    /// <param name="input">For its TICA and pairs.</param>
    /// <param name="confirmedModes">The slow modes that held-out frames show. The Markov model here finds some in noise too.</param>
    /// <param name="coordinates">In which a region's most central frame is found.</param>
    public static Regions Find(FitInput input, int confirmedModes, FrameMatrix coordinates)
    {
        FrameMatrix slow = input.Tica.KineticMap(Components).Apply(input.Features, input.Context.Threads);
        int[] microstateOf = input.Cluster(slow, Math.Clamp(slow.Rows / FramesPerMicrostate, 2, MostMicrostates));
        MarkovModel model = MarkovModel.Symmetric(microstateOf, input.Set.Pairs);
        double[][] memberships = Memberships(model, confirmedModes);
        List<(int Set, int Frames)> visits = Visits(input.Set.Data.Runs, Msm.Places(model, microstateOf), memberships);

        List<IGrouping<int, int>> dwells =
        [
            .. visits.GroupBy(visit => visit.Set, visit => visit.Frames).OrderByDescending(set => set.Sum()),
        ];
        List<int> order = dwells.ConvertAll(set => set.Key);
        int[] ofFrame = [.. visits.SelectMany(visit => Enumerable.Repeat(order.IndexOf(visit.Set), visit.Frames))];
        double step = input.Set.Lag.Time / input.Set.Lag.Rows;
        Region Describe(IEnumerable<int> frames, int region)
        {
            int[] rows = [.. Enumerable.Range(0, ofFrame.Length).Where(row => ofFrame[row] == region)];
            double share = (double)rows.Length / ofFrame.Length;
            return new Region(share, frames.Count(), step * frames.Average(), step * frames.Max(), Central(coordinates, rows));
        }

        return new Regions([.. dwells.Select(Describe)], ofFrame);
    }

    /// <summary>For each microstate, its share in each set. There are as many sets as have cores.</summary>
    private static double[][] Memberships(MarkovModel model, int confirmedModes)
    {
        double[] lags = Array.ConvertAll(model.Eigenvalues, eigenvalue => TrainingRecord.Timescale(eigenvalue, 1) ?? 0);
        bool IsSlow(double timescale) => timescale > Evidence.Resolved && timescale > Evidence.LeastShareOfSlowest * lags[0];

        // The pilot counts no further than this, so its full count sets no limit.
        int most = confirmedModes < CvCount.MostAutomatic ? confirmedModes : MostRegions - 1;
        for (int modes = lags.Take(most).TakeWhile(IsSlow).Count(); modes > 0; modes--)
        {
            double[][] memberships = Pcca.Memberships(model.Modes[..modes]).ToRowArrays();
            if (Enumerable.Range(0, modes + 1).All(set => HasCore(set, memberships, model.Stationary)))
            {
                return memberships;
            }
        }

        return Array.ConvertAll<int, double[]>(model.States, _ => [1]);
    }

    /// <summary>Whether enough of a set belongs to it clearly. With too many modes the sets blur into each other.</summary>
    private static bool HasCore(int set, double[][] memberships, double[] populations)
    {
        double Rival(double[] shares) => shares.Where((_, other) => other != set).Max();
        double Population(double odds) =>
            populations.Where((_, state) => memberships[state][set] >= odds * Rival(memberships[state])).Sum();
        return Population(ClearOdds) > LeastShareInCore * Population(1);
    }

    /// <summary>In the order of the frames, which they cover.</summary>
    private static List<(int Set, int Frames)> Visits(IReadOnlyList<Range> runs, int[] places, double[][] memberships)
    {
        int[] likeliest = Array.ConvertAll(memberships, shares => TensorPrimitives.IndexOfMax(shares));
        int SetOf(int row) => places[row] < 0 ? Unconnected : likeliest[places[row]];
        bool IsClearlyIn(int row, int set, int old) =>
            set == Unconnected || old == Unconnected || memberships[places[row]][set] >= ClearOdds * memberships[places[row]][old];

        List<(int Set, int Frames)> visits = [];
        foreach (Range run in runs)
        {
            int entered = run.Start.Value;
            int current = SetOf(entered);
            for (int row = entered + 1; row < run.End.Value; row++)
            {
                int set = SetOf(row);
                if (set != current && IsClearlyIn(row, set, current))
                {
                    visits.Add((current, row - entered));
                    current = set;
                    entered = row;
                }
            }

            visits.Add((current, run.End.Value - entered));
        }

        return visits;
    }

    /// <summary>The row nearest to the rows' mean.</summary>
    private static int Central(FrameMatrix coordinates, int[] rows)
    {
        FrameMatrix members = coordinates.Pick(rows);
        FrameMatrix mean = FrameMatrix.Of([Array.ConvertAll(members.Spreads(), spread => spread.Mean)]);
        return rows[KMeans.Assign(mean, members, threads: 1)[0]];
    }
}
