namespace DeepCV.Learning.Tests;

/// <summary>A Metropolis walk on F = barrier (x² - 1)² + x / 2, in kT.</summary>
internal sealed class DoubleWell(double barrier)
{
    private const int Cells = 61;

    private readonly double[] _energies =
    [
        .. Enumerable.Range(0, Cells).Select(Place).Select(x => (barrier * Math.Pow((x * x) - 1, 2)) + (x / 2)),
    ];

    /// <summary>Of x > 0 above the rest.</summary>
    public double Difference =>
        Math.Log(
            _energies[..((Cells / 2) + 1)].Sum(energy => Math.Exp(-energy))
                / _energies[((Cells / 2) + 1)..].Sum(energy => Math.Exp(-energy))
        );

    /// <summary>Rows of x and of the bias less its offset c(t), every 20 steps. Hills of height 0 leave it unbiased.</summary>
    public double[][] Walk(int seed, int frames, double height)
    {
        const double BiasFactor = 8;
        var random = new Random(seed);
        var bias = new double[Cells];
        int at = 10;
        var rows = new double[frames][];
        for (int frame = 0; frame < frames; frame++)
        {
            for (int step = 0; step < 20; step++)
            {
                int next = Math.Clamp(at + (2 * random.Next(2)) - 1, 0, Cells - 1);
                at = random.NextDouble() < Math.Exp(_energies[at] + bias[at] - _energies[next] - bias[next]) ? next : at;
            }

            double Sum(double factor) => bias.Sum(energy => Math.Exp(factor * energy / (BiasFactor - 1)));
            rows[frame] = [Place(at), height == 0 ? 0 : bias[at] - Math.Log(Sum(BiasFactor) / Sum(1))];
            double hill = height * Math.Exp(-bias[at] / (BiasFactor - 1));
            for (int cell = 0; cell < Cells && hill > 0; cell++)
            {
                bias[cell] += hill * Math.Exp(-Math.Pow(cell - at, 2) / 18);
            }
        }

        return rows;
    }

    private static double Place(int cell) => (cell - 30) / 20.0;
}
