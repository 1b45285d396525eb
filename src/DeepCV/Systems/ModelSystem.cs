using DeepCV.IO;
using MathNet.Numerics.Random;

namespace DeepCV.Systems;

/// <summary>
/// A walker on a grid whose slow modes are known exactly (Chen, Sidky and Ferguson, 2019). With kT = 1, it moves from cell i
/// to j, itself or an edge neighbour, with probability proportional to exp(-(Vj - Vi)).
/// </summary>
public sealed class ModelSystem
{
    private static readonly Dictionary<string, Func<ModelSystem>> Systems = new(StringComparer.OrdinalIgnoreCase)
    {
        ["four-well"] = () => new ModelSystem(100, ["x"], point => FourWell(point[0])),
        ["ring"] = () => new ModelSystem(50, ["x", "y"], point => Ring(point[0], point[1])),
    };

    private readonly string[] _axes;

    private ModelSystem(int side, string[] axes, Func<double[], double> potential)
    {
        _axes = axes;
        int[] strides = axes.Length == 1 ? [1] : [side, 1];
        IEnumerable<int> cells = Enumerable.Range(0, side * strides[0]);
        Points = [.. cells.Select(cell => Array.ConvertAll(strides, stride => -1 + (2.0 * (cell / stride % side) / (side - 1))))];
        double[] boltzmann = Array.ConvertAll(Points, point => Math.Exp(-potential(point)));
        Moves =
        [
            .. cells.Select(cell =>
            {
                int[] targets =
                [
                    cell,
                    .. strides.Where(stride => cell / stride % side > 0).Select(stride => cell - stride),
                    .. strides.Where(stride => cell / stride % side < side - 1).Select(stride => cell + stride),
                ];
                double total = targets.Sum(target => boltzmann[target]);
                return Array.ConvertAll(targets, target => (target, boltzmann[target] / total));
            }),
        ];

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
        var random = new Xoshiro256StarStar(seed, threadSafe: false);
        int cell = Draw([.. Stationary.Index()], random.NextDouble());
        while (true)
        {
            yield return cell;
            cell = Draw(Moves[cell], random.NextDouble());
        }
    }

    private static int Draw((int Cell, double Probability)[] choices, double uniform)
    {
        int choice = 0;
        while (choice < choices.Length - 1 && (uniform -= choices[choice].Probability) >= 0)
        {
            choice++;
        }

        return choices[choice].Cell;
    }

    private static double FourWell(double x) =>
        2
        * (
            Math.Pow(x, 8)
            + (0.8 * Math.Exp(-80 * x * x))
            + (0.2 * Math.Exp(-80 * (x - 0.5) * (x - 0.5)))
            + (0.5 * Math.Exp(-40 * (x + 0.5) * (x + 0.5)))
        );

    private static double Ring(double x, double y)
    {
        double r = Math.Sqrt((x * x) + (y * y));
        double theta = (Math.Atan2(y, x) + Math.Tau) % Math.Tau;
        return r > 0.4 && (theta < 0.05 || theta > Math.Tau - 0.05) ? 8
            : Math.Abs(r - 0.8) >= 0.05 ? 2.5 + (9 * (r - 0.8) * (r - 0.8))
            : Math.Abs(theta - (0.5 * Math.PI)) < 0.25 ? 0.5
            : Math.Abs(theta - Math.PI) < 0.25 ? 1.3
            : Math.Abs(theta - (1.5 * Math.PI)) < 0.25 ? 1.0
            : 0;
    }
}
