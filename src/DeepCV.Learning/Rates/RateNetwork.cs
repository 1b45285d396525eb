using DeepCV.Learning.Validation;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace DeepCV.Learning.Rates;

/// <summary>
/// The rates between states, each a count over the time spent in the state that was left. A jump that was seen only in the other
/// direction gets its rate from that one and the free energies, by detailed balance.
/// </summary>
/// <param name="counts">Of the jumps from each state to each.</param>
/// <param name="times">In each state, without any bias.</param>
/// <param name="energies">Each state's free energy and its standard error, in kT.</param>
internal sealed class RateNetwork(int[][] counts, double[] times, (double Value, double Error)[] energies)
{
    private const int Draws = 1000;

    private IEnumerable<(int From, int To)> Ways =>
        from source in Enumerable.Range(0, times.Length)
        from target in Enumerable.Range(0, times.Length)
        where source != target
        select (source, target);

    /// <summary>The intervals come from drawing the counts and the free energies anew.</summary>
    public Passage[] Passages(int seed)
    {
        var random = new SeededRandom(seed);
        double[] Drawn(Func<int, double> shapeOf) =>
            Solve(
                count => shapeOf(count) > 0 ? Gamma.Sample(random, shapeOf(count), 1) : 0,
                Array.ConvertAll(energies, own => own.Value + (own.Error * Normal.Sample(random, 0, 1)))
            );

        // As in the exact interval of a count, the fast end allows for one more event. So a jump that was never seen may be a shortcut.
        double[][] fast = [.. Enumerable.Range(0, Draws).Select(_ => Drawn(count => count + 1))],
            slow = [.. Enumerable.Range(0, Draws).Select(_ => Drawn(count => count))];
        Passage Of((int From, int To) way, (int Index, double Time) own)
        {
            double End(double[][] draws, double share, double ifUnknown) =>
                draws
                    .Select(draw => double.IsNaN(draw[own.Index]) ? ifUnknown : draw[own.Index])
                    .QuantileCustom(share, QuantileDefinition.R1);
            double low = End(fast, 0.025, 0);
            return double.IsNaN(own.Time)
                ? new Passage(way.From, way.To, own.Time, low, double.PositiveInfinity)
                : new Passage(
                    way.From,
                    way.To,
                    own.Time,
                    Math.Min(low, own.Time),
                    Math.Max(own.Time, End(slow, 0.975, double.PositiveInfinity))
                );
        }

        return [.. Ways.Zip(Solve(count => count, Array.ConvertAll(energies, own => own.Value)).Index(), Of)];
    }

    /// <summary>The two states whose rates differ most from the ratio of their populations, and by how many kT beyond chance.</summary>
    public (int A, int B, double Excess) WorstImbalance()
    {
        double Excess(int a, int b)
        {
            double miss = Math.Log(counts[a][b] / times[a] / (counts[b][a] / times[b])) + energies[b].Value - energies[a].Value;
            double variance = (1.0 / counts[a][b]) + (1.0 / counts[b][a]) + Math.Pow(energies[a].Error, 2) + Math.Pow(energies[b].Error, 2);
            return Math.Abs(miss) - (Estimate.Gaussian * Math.Sqrt(variance));
        }

        return Ways.Select(way => (way.From, way.To, Excess: Excess(way.From, way.To)))
            .Where(way => double.IsFinite(way.Excess))
            .Prepend((0, 0, Excess: 0))
            .MaxBy(way => way.Excess);
    }

    /// <summary>The mean first-passage time of each way; NaN where there is none.</summary>
    private double[] Solve(Func<int, double> eventsOf, double[] freeEnergies)
    {
        double[][] rates = Kinetics.TransitionCounts.Zeros(times.Length);
        foreach ((int a, int b) in Ways.Where(way => way.From < way.To))
        {
            // The rate from a to b over that from b to a.
            double ratio = Math.Exp(freeEnergies[a] - freeEnergies[b]);
            double Counted(int from, int to) => eventsOf(counts[from][to]) / times[from];
            (double there, double back) = (counts[a][b] > 0, counts[b][a] > 0) switch
            {
                (true, true) => (Counted(a, b), Counted(b, a)),
                (true, false) when Counted(a, b) is var rate => (rate, rate / ratio),
                (false, true) when Counted(b, a) is var rate => (rate * ratio, rate),
                _ => eventsOf(0) / (times[a] + (times[b] / ratio)) is var rate ? (rate, rate / ratio) : default,
            };
            (rates[a][b], rates[b][a]) = (double.IsFinite(there) ? there : 0, double.IsFinite(back) ? back : 0);
        }

        // A chain with these rates has the same passage times at any step.
        double fastest = rates.Max(row => row.Sum());
        double step = fastest > 0 ? 1 / fastest : 1;
        MarkovModel model = MarkovModel.AsCounted(
            [
                .. rates.Select(
                    (row, from) => row.Select((rate, to) => from == to ? Math.Max(0, 1 - (step * row.Sum())) : step * rate).ToArray()
                ),
            ],
            step
        );
        IReadOnlyList<double>[] toTarget = [.. model.States.Select(target => model.MeanFirstPassageTimes([target]))];
        return [.. Ways.Select(way => toTarget[way.To][way.From])];
    }
}
