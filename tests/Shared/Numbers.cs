using CsCheck;
using MathNet.Numerics.Distributions;

namespace DeepCV.Testing;

/// <summary>Comparisons and seeded data.</summary>
internal static class Numbers
{
    public static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance)
    {
        (double[] wanted, double[] found) = ([.. expected], [.. actual]);
        Assert.NotEmpty(wanted);
        Assert.Equal(wanted.Length, found.Length);
        for (int i = 0; i < wanted.Length; i++)
        {
            if (!(Math.Abs(wanted[i] - found[i]) <= tolerance))
            {
                Assert.Fail($"Item {i}: expected {wanted[i]}, found {found[i]}, tolerance {tolerance}.");
            }
        }
    }

    public static void AssertClose(IEnumerable<double[]> expected, IEnumerable<double[]> actual, double tolerance) =>
        AssertClose(expected.SelectMany(row => row), actual.SelectMany(row => row), tolerance);

    /// <summary>The tolerance is relative to the largest expected value.</summary>
    public static void AssertRelative(IReadOnlyList<double> expected, IEnumerable<double> actual, double tolerance) =>
        AssertClose(expected, actual, tolerance * expected.Max(Math.Abs));

    public static double[] CentralDifferences(Func<double[], double> function, double[] point, double step = 1e-6) =>
        [
            .. point.Select(
                (value, i) =>
                {
                    double[] moved = [.. point];
                    moved[i] = value + step;
                    double above = function(moved);
                    moved[i] = value - step;
                    return (above - function(moved)) / (2 * step);
                }
            ),
        ];

    public static double[] Gaussians(this Random random, int count, double deviation = 1) =>
        [.. Enumerable.Range(0, count).Select(_ => Normal.Sample(random, 0, deviation))];

    /// <summary>Independent columns of unit variance, each keeping this share of itself from one row to the next.</summary>
    public static double[][] Relaxing(int rows, int seed, params double[] memories)
    {
        var random = new Random(seed);
        double[] state = random.Gaussians(memories.Length);
        return
        [
            .. Enumerable
                .Range(0, rows)
                .Select(_ =>
                    state = [
                        .. memories.Select((memory, i) => (memory * state[i]) + Normal.Sample(random, 0, Math.Sqrt(1 - (memory * memory)))),
                    ]
                ),
        ];
    }

    public static double Correlation(IEnumerable<double> a, IEnumerable<double> b) => MathNet.Numerics.Statistics.Correlation.Pearson(a, b);

    /// <summary>Checks a property on the same generated cases in every run. CsCheck's own seed fixes only its first case.</summary>
    public static void Check<T>(this Gen<T> generator, int cases, Action<T> property)
    {
        var source = new PCG(stream: 1, seed: 2026);
        for (int i = 0; i < cases; i++)
        {
            T value = generator.Generate(source, null, out _);
            try
            {
                property(value);
            }
            catch (Exception failure)
            {
                throw new InvalidOperationException($"Case {i} fails: {CsCheck.Check.Print(value)}", failure);
            }
        }
    }
}
