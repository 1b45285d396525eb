using MathNet.Numerics.LinearAlgebra;

namespace DeepCV.Weighting;

/// <summary>The weakest place in a chain of windows. The free energy across it is uncertain by about 1 / √frames kT.</summary>
/// <param name="First">The window on one side.</param>
/// <param name="Second">The one on the other.</param>
/// <param name="Frames">How many the two sides share.</param>
internal sealed record Overlap(Window First, Window Second, double Frames)
{
    /// <summary>Correlated frames count for less, so with fewer the error passes half a kT.</summary>
    private const double FewFrames = 10;

    /// <summary>
    /// Joins the windows one by one by their strongest link, as Prim's algorithm does, and finds the least that was crossed.
    /// </summary>
    public static Overlap Weakest(Window[] windows, Matrix<double> shared)
    {
        List<int> joined = [0];
        HashSet<int> open = [.. Enumerable.Range(1, windows.Length - 1)];
        Vector<double> toJoined = shared.Row(0);
        (int Joined, int Next, double Frames) weakest = (0, 0, double.MaxValue);
        while (open.Count > 0)
        {
            int next = open.MaxBy(window => toJoined[window]);
            double frames = open.Sum(window => toJoined[window]);
            weakest = frames < weakest.Frames ? (joined.Count, next, frames) : weakest;
            joined.Add(next);
            open.Remove(next);
            toJoined += shared.Row(next);
        }

        // In the stiffest springs, which weigh two coordinates of different units against each other.
        double[] springs = [.. windows[0].Restraints.Select((_, axis) => windows.Max(window => window.Restraints[axis].Spring))];
        double Distance(int a, int b) =>
            Math.Pow(windows[a].Coolness - windows[b].Coolness, 2)
            + springs
                .Select(
                    (spring, axis) =>
                        (windows[a].Restraints[axis] with { Spring = spring, Side = 0 }).At(windows[b].Restraints[axis].Centre)
                )
                .Sum();
        var links = from a in joined[..weakest.Joined] from b in joined[weakest.Joined..] select (A: a, B: b);
        (int first, int second) = links.MinBy(link => Distance(link.A, link.B));
        return new Overlap(windows[first], windows[second], weakest.Frames);
    }

    /// <summary>Tells the user, and returns a doubt if there is one.</summary>
    public string? Tell(RunLog log)
    {
        string between = $"between {First.Path} (at {First.Place}) and {Second.Path} (at {Second.Place})";
        if (Frames < 1)
        {
            throw new InputException(
                $"The windows do not overlap: there is a gap {between}, so the free energy across it is unknown. "
                    + "Add a window there, or give the windows of one side alone."
            );
        }

        string share = Wording.Number(100 * Frames / Math.Min(First.Count, Second.Count), 2);
        log.Note($"The least overlap is {between}: {Frames:N0} frames, or {share}% of a window's.");
        return Frames < FewFrames ? $"The windows barely overlap {between}, with {Frames:N0} frames. Add a window in that gap." : null;
    }
}
