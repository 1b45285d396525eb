using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Training;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Embeddings;

/// <summary>A long-lived part of a map. Times are in the data's unit; a run's first and last visit may have lasted longer.</summary>
internal sealed record Region(double Share, int Visits, double MeanDwell, double LongestDwell, int Representative);

/// <summary>
/// The long-lived states as regions of a map, most populated first. They are found in the slow modes, since a map misplaces a few
/// frames, and each would count as a visit.
/// </summary>
/// <param name="All">The regions.</param>
/// <param name="OfFrame">Each frame's region.</param>
internal sealed record Regions(IReadOnlyList<Region> All, int[] OfFrame)
{
    public Verdict Verdict => new([Check.AtLeast("regions", All.Count, 2, "No part of the map outlasts a lag")]);

    public static Regions Find(SlowSpace space)
    {
        TrainingSet set = space.Set;
        StateSequence states = space.FindStates();
        ILookup<int, int> dwells = states.Visits(set.Data.Runs).ToLookup(visit => visit.State, visit => visit.Rows.Length());
        double step = set.Lag.Time / set.Lag.Rows;
        Region Describe(int state)
        {
            int[] rows = [.. Enumerable.Range(0, states.StateOf.Length).Where(row => states.StateOf[row] == state)];
            double share = rows.Sum(row => set.Data.Weights?[row] ?? 1) / states.StateOf.Length;
            IEnumerable<int> frames = dwells[state].DefaultIfEmpty();
            int central = StatePortrait.Central(space.Coordinates, rows);
            return new Region(share, dwells[state].Count(), step * frames.Average(), step * frames.Max(), central);
        }

        return new Regions([.. Enumerable.Range(0, states.Count).Select(Describe)], states.StateOf);
    }
}
