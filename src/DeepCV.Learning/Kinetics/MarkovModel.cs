using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using static TorchSharp.torch;

namespace DeepCV.Learning.Kinetics;

/// <summary>The reversible maximum-likelihood transition matrix on the largest connected set of states (Trendelkamp-Schroer et al., 2015).</summary>
internal sealed class MarkovModel
{
    private const int MostIterations = 200_000;
    private const double Tolerance = 1e-10;

    /// <summary>π(i) P(i, j), which is symmetric.</summary>
    private readonly double[][] _flux;

    /// <param name="counts">The weight of the pairs from each state to each.</param>
    /// <param name="populations">The states' equilibrium weights, where those are known apart from the counts, as after reweighting.</param>
    public MarkovModel(double[][] counts, double[]? populations = null)
    {
        States = LargestConnectedSet(counts);
        _flux = Flux(
            [.. States.Select(i => Array.ConvertAll(States, j => counts[i][j]))],
            populations is null ? null : Array.ConvertAll(States, i => populations[i])
        );
        Stationary = Array.ConvertAll(_flux, row => row.Sum());

        using var scope = NewDisposeScope();
        Tensor root = Tensors.From<double>(Stationary).sqrt();
        (Tensor values, Tensor vectors) = linalg.eigh(Tensors.FromRows(_flux) / outer(root, root));
        Eigenvalues = [.. values.ToDoubles().Reverse().Skip(1)];
        Modes = [.. (vectors.t() / root).ToRows().Reverse().Skip(1)];
    }

    /// <summary>The states that are kept. All else here is in their order.</summary>
    public int[] States { get; }

    public double[] Stationary { get; }

    /// <summary>Descending, without the stationary 1.</summary>
    public double[] Eigenvalues { get; }

    /// <summary>The right eigenvector of each, with mean 0 and variance 1.</summary>
    public double[][] Modes { get; }

    /// <summary>Sliding-window counts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[][] Count(int[] stateOf, PairList pairs)
    {
        int states = stateOf.Max() + 1;
        double[][] counts = [.. Enumerable.Range(0, states).Select(_ => new double[states])];
        foreach (Pair pair in pairs)
        {
            counts[stateOf[pair.First]][stateOf[pair.Second]] += pair.Weight;
        }

        return counts;
    }

    /// <summary>From counts taken in both directions. That keeps a state which is never left, as linear VAC does.</summary>
    public static MarkovModel Symmetric(int[] stateOf, PairList pairs)
    {
        double[][] counts = Count(stateOf, pairs);
        return new MarkovModel([.. counts.Select((row, i) => row.Select((count, j) => count + counts[j][i]).ToArray())]);
    }

    /// <summary>Of the slowest modes, on other pairs. A state outside the model has the modes' mean, 0.</summary>
    public CvSums SumsOn(int[] stateOf, PairList pairs, int most)
    {
        double[][] counts = Count(stateOf, pairs);
        int modes = Math.Min(most, Modes.Length);
        var sums = new CvSums(new double[modes], new double[modes]);
        for (int mode = 0; mode < modes; mode++)
        {
            var values = new double[counts.Length];
            foreach ((int place, int state) in States.Index())
            {
                values[state] = Modes[mode][place];
            }

            foreach ((double a, double[] row) in values.Zip(counts))
            {
                sums.Squares[mode] += values.Zip(row, (b, count) => count * ((a * a) + (b * b)) / 2).Sum();
                sums.Steps[mode] += values.Zip(row, (b, count) => count * (a - b) * (a - b) / 2).Sum();
            }
        }

        return sums;
    }

    /// <summary>In lags, from each state until a target is first reached.</summary>
    public double[] MeanFirstPassage(bool[] isTarget)
    {
        using var scope = NewDisposeScope();
        Tensor system = Tensors.FromRows([
            .. _flux.Select((row, i) => row.Select((flux, j) => (i == j ? 1 : 0) - (isTarget[i] ? 0 : flux / Stationary[i])).ToArray()),
        ]);
        return linalg.solve(system, Tensors.From<double>(Array.ConvertAll(isTarget, target => target ? 0.0 : 1))).ToDoubles();
    }

    /// <summary>The strongly connected set with the most counts inside it.</summary>
    private static int[] LargestConnectedSet(double[][] counts)
    {
        HashSet<int> Reach(int start, bool forward)
        {
            HashSet<int> reached = [start];
            for (var open = new Stack<int>(reached); open.TryPop(out int i); )
            {
                Enumerable
                    .Range(0, counts.Length)
                    .Where(j => (forward ? counts[i][j] : counts[j][i]) > 0 && reached.Add(j))
                    .ToList()
                    .ForEach(open.Push);
            }

            return reached;
        }

        List<int[]> sets = [];
        for (HashSet<int> left = [.. Enumerable.Range(0, counts.Length)]; left.Count > 0; left.ExceptWith(sets[^1]))
        {
            sets.Add([.. Reach(left.Min(), forward: true).Intersect(Reach(left.Min(), forward: false)).Order()]);
        }

        return sets.MaxBy(set => set.Sum(i => set.Sum(j => counts[i][j])))!;
    }

    /// <summary>
    /// Both estimates have the form x(i, j) = (c(i, j) + c(j, i)) / (μ(i) + μ(j)), and find μ by iteration: μ(i) = c(i) / x(i) when the
    /// populations are free, and otherwise whatever makes x(i) the population.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[][] Flux(double[][] counts, double[]? populations)
    {
        int size = counts.Length;
        (int I, int J, double Count)[] links =
        [
            .. from i in Enumerable.Range(0, size)
            from j in Enumerable.Range(0, size)
            where counts[i][j] + counts[j][i] > 0
            select (i, j, counts[i][j] + counts[j][i]),
        ];
        double[] leaving = Array.ConvertAll(counts, row => row.Sum()),
            sums = new double[size];
        double[] multipliers = populations is null
            ? [.. leaving.Select(_ => 1.0)]
            : [.. leaving.Zip(populations, (count, population) => count / population)];
        double change = 1;
        for (int iteration = 0; iteration < MostIterations && change > Tolerance && size > 1; iteration++)
        {
            Array.Clear(sums);
            foreach ((int i, int j, double count) in links)
            {
                sums[i] += count / (multipliers[i] + multipliers[j]);
            }

            change = 0;
            for (int i = 0; i < size; i++)
            {
                double next = populations is null ? leaving[i] / sums[i] : multipliers[i] * sums[i] / populations[i];
                (change, multipliers[i]) = (Math.Max(change, Math.Abs(next - multipliers[i]) / (multipliers[i] + 1e-6)), next);
            }
        }

        double[][] flux = Array.ConvertAll(counts, _ => new double[size]);
        Array.ForEach(links, link => flux[link.I][link.J] = link.Count / (multipliers[link.I] + multipliers[link.J]));
        for (int i = 0; i < size; i++)
        {
            // A state that was never seen to stay may have to, for its population to come out.
            flux[i][i] = size == 1 ? 1 : flux[i][i] + Math.Max(0, (populations?[i] ?? 0) - flux[i].Sum());
        }

        double total = flux.Sum(row => row.Sum());
        return Array.ConvertAll(flux, row => Array.ConvertAll(row, value => value / total));
    }
}
