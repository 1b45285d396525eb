namespace DeepCV.Learning.Rates;

/// <summary>
/// The Kolmogorov-Smirnov test of rescaled times against an exponential (Salvalaglio, Tiwary and Parrinello, 2014). The rate is fitted to
/// the same times and some are censored, so no table holds. Samples are drawn, censored and fitted in the same way instead.
/// </summary>
internal static class PoissonTest
{
    private const int Samples = 999;

    /// <summary>Kaplan and Meier's share of the runs that is left after each arrival. The arrays are sorted in place.</summary>
    public static IEnumerable<(double Time, double Share)> Survival(double[] times, bool[] haveArrived)
    {
        Array.Sort(times, haveArrived);
        double share = 1;
        for (int run = 0; run < times.Length; run++)
        {
            if (haveArrived[run])
            {
                yield return (times[run], share *= 1 - (1.0 / (times.Length - run)));
            }
        }
    }

    /// <summary>The chance that a Poisson process would stray as far from its fit.</summary>
    public static double PValue(double[] times, bool[] haveArrived, int seed, int threads)
    {
        double mean = times.Sum() / haveArrived.Count(has => has);
        double[] stops = [.. times.Where((_, run) => !haveArrived[run]).Order()];
        int[] firstLater = Array.ConvertAll(times, time => Array.BinarySearch(stops, time) is var at && at < 0 ? ~at : at);
        double found = Distance([.. times], [.. haveArrived]);
        var isAsFar = new bool[Samples];
        Workers.ForEach(Samples, Math.Min(threads, Samples), () =>
        {
            (double[] drawn, bool[] arrives) = (new double[times.Length], new bool[times.Length]);
            return sample =>
            {
                var random = new SeededRandom(unchecked((seed * Samples) + sample));
                for (int run = 0; run < times.Length; run++)
                {
                    // A run that arrived would have been stopped when one of the longer unfinished runs was.
                    double stop =
                        !haveArrived[run] ? times[run]
                        : firstLater[run] < stops.Length ? stops[random.Next(firstLater[run], stops.Length)]
                        : double.PositiveInfinity;
                    double time = -mean * Math.Log(1 - random.NextDouble());
                    (drawn[run], arrives[run]) = (Math.Min(time, stop), time < stop);
                }

                isAsFar[sample] = Distance(drawn, arrives) >= found;
            };
        });
        return (1.0 + isAsFar.Count(far => far)) / (1 + Samples);
    }

    /// <summary>The largest gap between the survival curve and its fit.</summary>
    private static double Distance(double[] times, bool[] haveArrived)
    {
        (double rate, double before, double largest) = (haveArrived.AsSpan().Count(true) / times.Sum(), 1, 0);
        foreach ((double time, double share) in Survival(times, haveArrived))
        {
            double fitted = Math.Exp(-rate * time);
            (before, largest) = (share, Math.Max(largest, Math.Max(before - fitted, fitted - share)));
        }

        return Math.Max(largest, before - Math.Exp(-rate * times[^1]));
    }
}
