using DeepCV.IO;

namespace DeepCV.Systems;

/// <summary>
/// A walker on a grid whose slow modes are known exactly (Chen, Sidky and Ferguson, 2019). With kT = 1, it moves from cell i
/// to j, itself or an edge neighbour, with probability proportional to exp(-(Vj - Vi)).
/// </summary>
public sealed class ModelSystem
{
    private static readonly Dictionary<string, Func<ModelSystem>> Systems = new(StringComparer.OrdinalIgnoreCase)
    {
        ["four-well"] = () => new ModelSystem(side: 100, ["x"], point => Potentials.FourWell(point[0])),
        ["ring"] = () => new ModelSystem(side: 50, ["x", "y"], point => Potentials.Ring(point[0], point[1])),
    };

    private readonly string[] _axes;

    private ModelSystem(int side, string[] axes, Func<double[], double> potential)
    {
        _axes = axes;
        int[] strides = axes.Length == 1 ? [1] : [side, 1];
        IEnumerable<int> cells = Enumerable.Range(0, side * strides[0]);

        // Each axis goes from -1 to 1.
        int PlaceOf(int cell, int stride) => cell / stride % side;
        double[] PointOf(int cell) => Array.ConvertAll(strides, stride => -1 + (2.0 * PlaceOf(cell, stride) / (side - 1)));
        Points = [.. cells.Select(PointOf)];
        double[] boltzmann = Array.ConvertAll(Points, point => Math.Exp(-potential(point)));

        (int Cell, double Probability)[] MovesFrom(int cell)
        {
            IEnumerable<int> lower = strides.Where(stride => PlaceOf(cell, stride) > 0).Select(stride => cell - stride);
            IEnumerable<int> higher = strides.Where(stride => PlaceOf(cell, stride) < side - 1).Select(stride => cell + stride);
            int[] targets = [cell, .. lower, .. higher];
            double total = targets.Sum(target => boltzmann[target]);
            return Array.ConvertAll(targets, target => (target, boltzmann[target] / total));
        }

        Moves = [.. cells.Select(MovesFrom)];

        // Detailed balance holds for π(i) ∝ exp(-Vi) Σ exp(-Vj), summed over the cells that i can move to.
        double[] weights = [.. cells.Select(cell => boltzmann[cell] * Moves[cell].Sum(move => boltzmann[move.Cell]))];
        double sum = weights.Sum();
        Stationary = Array.ConvertAll(weights, weight => weight / sum);
    }

    /// <summary>The names that <see cref="Named"/> takes.</summary>
    public static IReadOnlyCollection<string> Names => Systems.Keys;

    /// <summary>Each cell's coordinates.</summary>
    internal double[][] Points { get; }

    internal (int Cell, double Probability)[][] Moves { get; }

    internal double[] Stationary { get; }

    /// <summary>The system with this name.</summary>
    public static ModelSystem Named(string name) =>
        Systems.TryGetValue(name, out var create)
            ? create()
            : throw new InputException($"{Wording.Quote(name)} is not a system. {Wording.Suggest(name, Names)}");

    /// <summary>The three slowest timescales of the transition matrix, in steps.</summary>
    public IReadOnlyList<double> ExactTimescales() => [.. ExactModes.Of(this, 3).Select(mode => -1 / Math.Log(mode.Eigenvalue))];

    /// <summary>Writes a run that starts in equilibrium, one row a step, as .npy, .csv or PLUMED .dat.</summary>
    public void Simulate(long steps, int seed, string path, bool overwrite = false, CancellationToken cancellation = default)
    {
        const int ChunkSteps = 1 << 14;
        if (steps < 1)
        {
            throw new InputException($"`steps` must be 1 or more, not {steps}.");
        }

        using var output = new OutputFiles(overwrite);
        var table = new TableWriter(output, path, _axes, steps, hasClock: false);
        using IEnumerator<int> walk = Walk(seed).GetEnumerator();
        var rows = new double[ChunkSteps * _axes.Length];
        for (long done = 0; done < steps; done += ChunkSteps)
        {
            cancellation.ThrowIfCancellationRequested();
            int count = (int)Math.Min(ChunkSteps, steps - done);
            for (int i = 0; i < count && walk.MoveNext(); i++)
            {
                Points[walk.Current].CopyTo(rows, i * _axes.Length);
            }

            table.Write(0, done, 1, rows.AsSpan(0, count * _axes.Length));
        }

        output.Commit();
    }

    /// <summary>The cells visited, without end.</summary>
    internal IEnumerable<int> Walk(int seed)
    {
        var random = new SeededRandom(seed);
        int cell = Draw([.. Stationary.Index()], random.NextDouble());
        while (true)
        {
            yield return cell;
            cell = Draw(Moves[cell], random.NextDouble());
        }
    }

    private static int Draw((int Cell, double Probability)[] choices, double uniform)
    {
        for (int choice = 0; choice < choices.Length - 1; choice++)
        {
            uniform -= choices[choice].Probability;
            if (uniform < 0)
            {
                return choices[choice].Cell;
            }
        }

        return choices[^1].Cell;
    }
}
