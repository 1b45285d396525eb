using System.Numerics.Tensors;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Runtime;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Embeddings;

/// <summary>A long-lived part of a map. Times are in the data's unit; the first and last visit of a run may have lasted longer than was seen.</summary>
internal sealed record Region(double Share, int Visits, double MeanDwell, double LongestDwell, int Representative);

/// <summary>The long-lived regions of a map, most populated first: the PCCA+ sets of a Markov model. That is built on the slow TICs, since a map misplaces a few frames, and each would count as a visit.</summary>
/// <param name="All">The regions.</param>
/// <param name="OfFrame">Each frame's region.</param>
internal sealed record Regions(IReadOnlyList<Region> All, int[] OfFrame)
{
    private const int Patches = 100,
        FramesPerPatch = 50,
        MostRegions = 8,
        Components = 5;

    /// <summary>A run changes region only on reaching a patch that belongs so many times more to the new one, so rattling on a border is no visit.</summary>
    private const double ClearOdds = 7 / 3.0;

    private const double LeastShareInCore = 0.5;

    public static Regions Find(Problem problem, FrameMatrix coordinates)
    {
        FrameMatrix slow = problem.Tica.KineticMap(Components).Apply(problem.Data.Values, problem.Options.Threads);
        int[] patchOf = (problem with { Random = Seeds.Generator(problem.Options.Seed) }).Cluster(
            slow,
            Math.Clamp(slow.Rows / FramesPerPatch, 2, Patches)
        );
        MarkovModel model = MarkovModel.Symmetric(patchOf, problem.Pairs);
        double[] times = [.. model.Eigenvalues.Select(eigenvalue => TrainingRecord.Timescale(eigenvalue, 1) ?? 0)];
        int modes = times.Take(MostRegions - 1).TakeWhile(time => time > 1.1 && time > times[0] / 30).Count();

        // The model has seen these frames, and finds slow modes in noise too. Held-out frames say how many hold up.
        int confirmed = problem.Dataset.Pilot.SlowModeCount(problem.Lag);
        modes = confirmed < Pilot.MostCvs ? Math.Min(modes, confirmed) : modes;
        double[][] memberships = Enumerable
            .Range(1, modes)
            .Reverse()
            .Select(count => Pcca.Memberships(model.Modes[..count]).ToRowArrays())
            .FirstOrDefault(tried => HaveCores(tried, model.Stationary))
            ?? Array.ConvertAll<int, double[]>(model.States, _ => [1]);
        int[] setOf = Array.ConvertAll(memberships, shares => TensorPrimitives.IndexOfMax(shares));

        // Frames that the model does not connect to the rest are a region of their own.
        int[] sets = new int[slow.Rows],
            places = Msm.Places(model, patchOf);
        List<(int Set, int Frames)> visits = [];
        foreach (Range run in problem.Data.Runs)
        {
            for (int row = run.Start.Value; row < run.End.Value; row++)
            {
                int place = places[row],
                    set = place < 0 ? -1 : setOf[place];
                if (
                    row == run.Start.Value
                    || (
                        visits[^1].Set is var old
                        && set != old
                        && (set < 0 || old < 0 || memberships[place][set] >= ClearOdds * memberships[place][old])
                    )
                )
                {
                    visits.Add((set, 0));
                }

                (sets[row], visits[^1]) = (visits[^1].Set, (visits[^1].Set, visits[^1].Frames + 1));
            }
        }

        List<IGrouping<int, int>> dwells =
        [
            .. visits.GroupBy(visit => visit.Set, visit => visit.Frames).OrderByDescending(group => group.Sum()),
        ];
        List<int> order = dwells.ConvertAll(group => group.Key);
        double step = problem.Lag.Time / problem.Lag.Rows;
        return new Regions(
            dwells.ConvertAll(group => new Region(
                (double)group.Sum() / slow.Rows,
                group.Count(),
                step * group.Average(),
                step * group.Max(),
                Central(coordinates, [.. Enumerable.Range(0, slow.Rows).Where(row => sets[row] == group.Key)])
            )),
            Array.ConvertAll(sets, order.IndexOf)
        );
    }

    /// <summary>Whether enough of each set belongs to it clearly. With too many modes the sets blur into each other.</summary>
    private static bool HaveCores(double[][] memberships, double[] populations) =>
        Enumerable
            .Range(0, memberships[0].Length)
            .All(set =>
            {
                double Share(double odds) =>
                    memberships
                        .Zip(populations)
                        .Where(state => state.First[set] >= odds * state.First.Where((_, other) => other != set).Max())
                        .Sum(state => state.Second);
                return Share(ClearOdds) > LeastShareInCore * Share(1);
            });

    /// <summary>The row nearest to the rows' mean.</summary>
    private static int Central(FrameMatrix coordinates, int[] rows)
    {
        FrameMatrix members = coordinates.Pick(rows),
            mean = FrameMatrix.Of([Array.ConvertAll(members.Spreads(), spread => spread.Mean)]);
        return rows[Clustering.KMeans.Assign(mean, members, 1)[0]];
    }
}
