using DeepCV.Trajectories;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting.Metadynamics;

/// <summary>The bias of metadynamics less its offset, in each frame of the inputs, from the hills that PLUMED wrote.</summary>
internal sealed class RebuiltBias
{
    /// <summary>The heights of the first so many hills are checked.</summary>
    private const int CheckedHills = 2000;

    /// <summary>Walkers read each other's hills with a delay, so the heights follow the bias only so well.</summary>
    private const double LeastExplained = 0.9,
        MostMissOfKT = 1.1;

    /// <summary>In kT. Heights that a smaller range of the bias has tempered show only their rounding.</summary>
    private const double LeastRange = 0.5;

    private readonly Hills[] _files;
    private readonly double _kT;
    private readonly DoubtLog _log;

    public RebuiltBias(Bias bias, int inputs, DoubtLog log, CancellationToken cancellation)
    {
        (_kT, _log) = (bias.KT, log);
        _files = [.. bias.Hills.Select(path => HillsFile.Read(path, log, cancellation))];
        if (Array.Find(_files, file => !file.Names.SequenceEqual(Names) || !file.Periods.SequenceEqual(_files[0].Periods)) is { } other)
        {
            throw new InputException(
                $"{_files[0].Path} and {other.Path} have hills along different CVs. For separate or parallel biases, have PLUMED print them, "
                    + "and give `Bias.Columns`."
            );
        }

        Hills merged = Hills.Merged(_files);
        IsShared = _files.Length != inputs || inputs == 1 || !(Tempering(_files[0])?.Explained > Tempering(merged)?.Explained);
        if (_files.Length > 1)
        {
            log.Note(
                IsShared
                    ? "The files of `Hills` are taken as those of walkers that share one bias."
                    : "The heights show that each file of `Hills` is a bias of its own."
            );
        }

        _files = IsShared ? [merged] : _files;
        Array.ForEach(_files, CheckHeights);
    }

    /// <summary>Of the CVs.</summary>
    public string[] Names => _files[0].Names;

    /// <summary>Whether all inputs ran under one bias.</summary>
    public bool IsShared { get; }

    /// <summary>In kT, in the frames of all the tables.</summary>
    public double[] In(List<BiasTable> tables, CancellationToken cancellation) =>
        IsShared ? Of(_files[0], tables, cancellation) : [.. tables.SelectMany(table => Of(_files[table.Input], [table], cancellation))];

    /// <summary>A well-tempered hill has the height h₀ exp(-V / kT (γ - 1)), which shows the run's kT in the hills' own unit.</summary>
    private static (double KT, double Explained)? Tempering(Hills hills)
    {
        int[] first = [.. Enumerable.Range(0, Math.Min(hills.Count, CheckedHills)).Where(hill => hills.Heights[hill] > 0)];
        double[] biases = Array.ConvertAll(first, hill =>
            hills.SumAt(Array.ConvertAll(hills.Centres, centres => centres[hill]), hills.Before(hills.Times[hill]))
        );
        double[] logHeights = Array.ConvertAll(first, hill => Math.Log(hills.Heights[hill]));
        bool isTempered =
            double.IsFinite(hills.BiasFactor)
            && first.Length >= WindowInference.FewestRows
            && (logHeights.Max() - logHeights.Min()) * (hills.BiasFactor - 1) > LeastRange;
        return isTempered
            ? (
                -1 / MathNet.Numerics.Fit.Line(biases, logHeights).B / (hills.BiasFactor - 1),
                Math.Pow(Correlation.Pearson(biases, logHeights), 2)
            )
            : null;
    }

    private void CheckHeights(Hills hills)
    {
        if (Tempering(hills) is not var (kT, explained))
        {
            return;
        }

        const string Missing = "If the run had other walkers or an earlier part, repeat `Hills` with their files.";
        if (!(explained > LeastExplained && kT > 0))
        {
            _log.Doubt(
                $"The heights in {hills.Path} do not follow the bias of the hills before them, so some hills are missing. {Missing}"
            );
        }
        else if (Math.Max(kT / _kT, _kT / kT) > MostMissOfKT)
        {
            throw new InputException(
                $"The heights in {hills.Path} were tempered at a kT of {Wording.Number(kT, 3)} in their own unit, but the given one is "
                    + $"{Wording.Number(_kT, 3)}. {EnergyUnits.Explain(_kT / kT)} {Missing}"
            );
        }
    }

    private double[] Of(Hills hills, List<BiasTable> tables, CancellationToken cancellation)
    {
        double[] TimesIn(BiasTable table) =>
            table.Layout.Clock is { PsPerUnit: { } ps } clock && !(hills.StartsOver && table.Table.First.StartsOver)
                ? Array.ConvertAll(table.Sums([table.Layout.Names[clock.Column]], cancellation), time => time * ps)
                : throw new InputException(
                    $"{table.Path} has no column of times, or its clock starts over, so it does not tell which hills of "
                        + $"{hills.Path} came before "
                        + "each frame. Give PLUMED's COLVAR of one part of the run with `Bias.Files`."
                );
        double[] times = [.. tables.SelectMany(TimesIn)];
        double[][] cvs = Array.ConvertAll(Names, name => tables.SelectMany(table => table.Sums([name], cancellation)).ToArray());
        (double start, double end) = (hills.Times[0], hills.Times[^1]);
        if (times.Max() <= start || (times.Max() - end > (end - start) / 2 && hills.Count > 1))
        {
            _log.Warn(
                $"The hills in {hills.Path} were added from {Wording.Span([start, end])} ps, but the frames go from {Wording.Span(times)} ps. "
                    + "That is right only if the bias was then held fixed. Otherwise the file is cut short, or of another run."
            );
        }

        (double[] energies, double[] offsets) = GrowingBias.Of(hills, times, cvs, _kT, tables[0].Frames.Options.Threads, cancellation);
        string tempering = double.IsFinite(hills.BiasFactor)
            ? $"with a bias factor of {Wording.Number(hills.BiasFactor)}"
            : "without tempering";
        _log.Note(
            $"{hills.Path}: {Wording.Count(hills.Count, "hill")} along {Wording.OneLine(Wording.List(Names))}, {tempering}. c(t) "
                + $"reaches {Wording.Number(offsets.Max())}."
        );
        return [.. energies.Zip(offsets, (energy, offset) => (energy - offset) / _kT)];
    }
}
