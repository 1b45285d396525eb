using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Storage;

namespace DeepCV.Learning.Diagnostics;

/// <summary>
/// In equilibrium ⟨f(t) g(t + τ)⟩ = ⟨g(t) f(t + τ)⟩ for any two functions. Where that clearly fails the runs go round in a cycle, which
/// every method that symmetrises would miss.
/// </summary>
internal static class DetailedBalance
{
    /// <summary>The slowest so many of TICA's modes are tried in pairs.</summary>
    private const int Modes = 8;

    /// <summary>Enough to see the least flux that matters, in no noticeable time.</summary>
    private const int MostPairs = 20_000;

    /// <summary>In standard errors. With 20 blocks, chance gives it for one of the pairs of modes once in 4,000 data sets.</summary>
    private const double Errors = 6;

    /// <summary>As a correlation. Less changes no eigenvalue by much.</summary>
    private const double LeastFlux = 0.05;

    /// <summary>None where weights, which belong to a pair's first frame, break the symmetry by themselves.</summary>
    public static Check[] Checks(FitInput input)
    {
        TrainingSet set = input.Set;
        if (input.Linear.IsWide || set.Data.Weights is not null || input.Tica is not { Rank: > 1 } tica)
        {
            return [];
        }

        LinearVac slowest = tica.Slowest(Modes);
        List<Range>[] blocks = Blocks.ForPairs(set.Segments, slowest.Eigenvalues[0], set.Lag.Rows);
        if (blocks.Length < Blocks.Usual / 2)
        {
            return [];
        }

        PairList pairs = set.Pairs.Thin(MostPairs);
        int[] rows = [.. pairs.SelectMany(pair => new[] { pair.First, pair.Second })];
        FrameMatrix ends = LayerRows.Apply([slowest.Modes], input.Features, rows, input.Context.Threads);
        int[] starts = Array.ConvertAll(blocks, block => block[0].Start.Value);
        int[] blockOf = [.. pairs.Select(pair => starts.BinarySearch(pair.First) is var found && found >= 0 ? found : ~found - 1)];
        double[] SumsOf(int a, int b)
        {
            var own = new double[blocks.Length];
            for (int i = 0; i < blockOf.Length; i++)
            {
                own[blockOf[i]] += ((ends[2 * i][a] * ends[(2 * i) + 1][b]) - (ends[2 * i][b] * ends[(2 * i) + 1][a])) / rows.Length;
            }

            return own;
        }

        IEnumerable<double[]> sums = Enumerable.Range(0, slowest.Rank).SelectMany(a => Enumerable.Range(0, a).Select(b => SumsOf(a, b)));
        Estimate FluxOf(double[] own) =>
            Jackknife.Of(own.Length, block => Math.Abs(own.Where((_, other) => other != block).Average()) * own.Length);
        double flux = sums.Select(FluxOf).Where(own => own.Exceeds(Errors)).Select(own => own.Value).DefaultIfEmpty().Max();
        string text =
            $"The data lacks detailed balance: a correlation over the lag differs by {Wording.Number(2 * flux, 2)} between forward and "
            + "backward in time, and these timescales assume that it does not. For a driven system, train with "
            + "`TrainingOptions.Method` vamp."
            + (set.Segments.Count > 1 ? " For short runs that only start out of equilibrium, give `Reweight` koopman." : "");
        return [Check.AtMost("net_flux", flux, LeastFlux, text)];
    }
}
