using MathNet.Numerics.Random;

namespace DeepCV.Tests;

public class SeededRandomTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(201)]
    [InlineData(-7)]
    [InlineData(int.MaxValue)]
    public void EveryKindOfDraw_IsMathNets(int seed)
    {
        static IEnumerable<double> Draws(Random random)
        {
            foreach (int limit in Enumerable.Range(1, 300).Concat([1 << 20, (1 << 30) + 1, int.MaxValue]))
            {
                int[] order = [.. Enumerable.Range(0, 5)];
                random.Shuffle(order);
                double[] drawn =
                [
                    random.Next(),
                    random.Next(limit),
                    random.Next(-3, limit - 3),
                    random.NextDouble(),
                    random.NextSingle(),
                    random.NextInt64(),
                    .. order,
                ];
                foreach (double value in drawn)
                {
                    yield return value;
                }
            }
        }

        Assert.Equal(Draws(new Xoshiro256StarStar(seed)), Draws(new SeededRandom(seed)));
    }
}
