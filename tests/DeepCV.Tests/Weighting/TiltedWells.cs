using System.Text;
using DeepCV.Trajectories;

namespace DeepCV.Tests.Weighting;

/// <summary>Metropolis runs in a tilted double well at 300 K, in kJ/mol, written as PLUMED would.</summary>
internal sealed class TiltedWells(int seed)
{
    public static readonly double KT = Bias.KTAt(300);

    private readonly Random _random = new(seed);

    public static double Energy(double x) => (12 * Math.Pow((x * x) - 1, 2)) + (2 * x);

    /// <summary>The exact share of the right well.</summary>
    public static double RightShare()
    {
        double[] points = [.. Enumerable.Range(-3000, 6000).Select(i => (i + 0.5) / 1000)];
        return points.Where(x => x > 0).Sum(x => Math.Exp(-Energy(x) / KT)) / points.Sum(x => Math.Exp(-Energy(x) / KT));
    }

    public double Between(double low, double high) => double.Lerp(low, high, _random.NextDouble());

    /// <summary>With the columns x, centre, umb.bias and ene. The bias is written in units of so many kJ/mol.</summary>
    public string Window(double centre, double spring, int frames, double kelvin = 300, double unit = 1)
    {
        double Restraint(double x) => 0.5 * spring * (x - centre) * (x - centre);
        var text = new StringBuilder("#! FIELDS time x umb.bias ene\n");
        double x = Move(centre, at => Energy(at) + Restraint(at), kelvin, 200);
        for (int frame = 0; frame < frames; frame++)
        {
            x = Math.Round(Move(x, at => Energy(at) + Restraint(at), kelvin, 10), 7);
            text.Append(FormattableString.Invariant($"{frame} {x} {Restraint(x) / unit:F9} {Energy(x) / unit:F9}\n"));
        }

        return text.ToString();
    }

    /// <summary>Well-tempered, with a hill after each frame. The offset is summed over a grid by its definition.</summary>
    public (string Colvar, string Hills) Metadynamics(int frames, double biasFactor = 8, double unit = 1)
    {
        const double Width = 0.12,
            Spacing = 0.005,
            Edge = 2.5;
        var grid = new double[(int)(2 * Edge / Spacing) + 1];
        double BiasAt(double at) =>
            (Math.Clamp(at, -2.4, 2.4) + Edge) / Spacing is var place ? double.Lerp(grid[(int)place], grid[(int)place + 1], place % 1) : 0;
        StringBuilder colvar = new("#! FIELDS time x metad.rbias\n"),
            hills = new("#! FIELDS time x sigma_x height biasf\n");
        double x = -1,
            tempered = KT * (biasFactor - 1);
        for (int frame = 0; frame < frames; frame++)
        {
            x = Move(x, at => Energy(at) + BiasAt(at), 300, 15);
            double offset =
                KT * Math.Log(grid.Sum(bias => Math.Exp(biasFactor * bias / tempered)) / grid.Sum(bias => Math.Exp(bias / tempered)));
            double height = 1.2 * Math.Exp(-BiasAt(x) / tempered);
            colvar.Append(FormattableString.Invariant($"{frame} {x:F6} {(BiasAt(x) - offset) / unit:F8}\n"));
            hills.Append(
                FormattableString.Invariant($"{frame} {x:F6} {Width} {height * biasFactor / (biasFactor - 1) / unit:F9} {biasFactor}\n")
            );
            for (int i = 0; i < grid.Length; i++)
            {
                double u = 0.5 * Math.Pow(((i * Spacing) - Edge - x) / Width, 2);
                grid[i] += u < 6.25 ? height * Math.Exp(-u) : 0;
            }
        }

        return (colvar.ToString(), hills.ToString());
    }

    /// <summary>The frames at each temperature, where neighbours try a swap at every so-manyth frame.</summary>
    public string[] Replicas(double[] kelvins, int frames, int period)
    {
        double[] xs = [.. kelvins.Select(_ => -1.0)];
        StringBuilder[] texts = [.. kelvins.Select(_ => new StringBuilder("#! FIELDS time x ene\n"))];
        for (int frame = 0; frame < frames; frame++)
        {
            for (int i = 0; i < xs.Length; i++)
            {
                xs[i] = Move(xs[i], Energy, kelvins[i], 2);
                texts[i].Append(FormattableString.Invariant($"{frame} {xs[i]:F6} {Energy(xs[i]):F6}\n"));
            }

            int a = _random.Next(xs.Length - 1);
            if (
                frame % period == period - 1
                && Math.Log(_random.NextDouble())
                    < ((1 / Bias.KTAt(kelvins[a])) - (1 / Bias.KTAt(kelvins[a + 1]))) * (Energy(xs[a]) - Energy(xs[a + 1]))
            )
            {
                (xs[a], xs[a + 1]) = (xs[a + 1], xs[a]);
            }
        }

        return [.. texts.Select(text => text.ToString())];
    }

    private double Move(double x, Func<double, double> energy, double kelvin, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            double to = x + Between(-0.25, 0.25);
            x = Math.Log(_random.NextDouble()) < (energy(x) - energy(to)) / Bias.KTAt(kelvin) ? to : x;
        }

        return x;
    }
}
