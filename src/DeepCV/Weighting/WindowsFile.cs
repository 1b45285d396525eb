using System.Text.RegularExpressions;
using DeepCV.IO;
using DeepCV.Trajectories;
using MathNet.Numerics.Statistics;

namespace DeepCV.Weighting;

/// <summary>
/// WHAM's metadata: a line for each window with its table, its centre and its spring, or two of each. A correlation time and a
/// temperature may follow.
/// </summary>
internal sealed partial class WindowsFile
{
    /// <summary>In kT. A run under its restraint stays within a few of the centre, even on a steep slope.</summary>
    private const double MostMeanEnergy = 100;

    /// <summary>The share by which a bias column, or a temperature, may differ through rounding.</summary>
    private const double Rounding = 0.05;

    private readonly string _path;
    private readonly List<(string Table, double[] Numbers, long Line)> _lines = [];

    public WindowsFile(string path)
    {
        _path = path;
        using var file = new TextFile(path);
        while (file.MoveNext())
        {
            if (Cells.Split(file.Line.ToString().Split('#')[0]) is not [var table, .. var words])
            {
                continue;
            }

            double[] numbers = Array.ConvertAll(words, word => Cells.TryNumber(word, out double value) ? value : double.NaN);
            if (
                numbers.Length is < 2 or > 6
                || !numbers.All(double.IsFinite)
                || (_lines.Count > 0 && numbers.Length != _lines[0].Numbers.Length)
            )
            {
                throw file.Error("a window takes its file, its centre and its spring, as in 'COLVAR.1 -1.2 400', and all lines alike.");
            }

            string beside = Path.Combine(Path.GetDirectoryName(path) ?? "", table);
            _lines.Add((File.Exists(beside) || !File.Exists(table) ? beside : table, numbers, file.LineNumber));
        }

        if (_lines.Count == 0)
        {
            throw new InputException($"{path} lists no window.");
        }
    }

    public IReadOnlyList<string> Tables => _lines.ConvertAll(line => line.Table);

    /// <summary>
    /// Puts the lines in the order of the inputs: by path, else by name, and for trajectories by number or else by order.
    /// </summary>
    public void MatchTo(TrajectorySet set, Bias bias)
    {
        string[] paths = bias.Files.Count == set.Files.Count ? [.. bias.Files] : [.. set.Files.Select(file => file.Path)];
        int[] LinesBy(Func<string, string?> key)
        {
            ILookup<string?, int> byKey = Enumerable.Range(0, _lines.Count).ToLookup(line => key(_lines[line].Table));
            return Array.ConvertAll(paths, path => key(path) is { } own && byKey[own].ToArray() is [var only] ? only : -1);
        }

        int[] lines = LinesBy(Path.GetFullPath) is var byPath && byPath.Contains(-1) ? LinesBy(Path.GetFileName) : byPath;
        if (lines.All(line => line < 0) && set.First.Table is null)
        {
            // A shell lists win10.xtc before win2.xtc.
            lines = LinesBy(path => Digits().Match(path) is { Success: true } number ? number.Value.TrimStart('0') : null);
            bool isInOrder = (lines.Contains(-1) || lines.Distinct().Count() < lines.Length) && paths.Length == _lines.Count;
            lines = isInOrder ? [.. Enumerable.Range(0, paths.Length)] : lines;
        }

        if (lines.Contains(-1))
        {
            throw new InputException($"{_path} has no one line for {paths[lines.IndexOf(-1)]}. Every input needs its window.");
        }

        var matched = Array.ConvertAll(lines, line => _lines[line]);
        _lines.Clear();
        _lines.AddRange(matched);
    }

    /// <summary>Four numbers are two centres and two springs, unless the last is a temperature and the second no centre.</summary>
    public int Dimensions(BiasTable first, double kT, CancellationToken cancellation)
    {
        double[] numbers = _lines[first.Input].Numbers;
        if (numbers.Length != 4)
        {
            return numbers.Length > 4 ? 2 : 1;
        }

        bool IsHeld(string name) =>
            first.Sums([name], cancellation).Average(new Restraint(numbers[1], numbers[3] / kT, 0).At) < MostMeanEnergy;
        return
            first.Quantities.ElementAtOrDefault(1) is { } second
            && ((!IsTemperature(numbers[3], kT) && first.Frames.Options.Bias!.Energy is null) || IsHeld(second))
            ? 2
            : 1;
    }

    /// <summary>One for each input; null if the lines give none.</summary>
    public double[]? Kelvins(BiasTable first, double kT, CancellationToken cancellation) =>
        _lines[0].Numbers.Length == (2 * Dimensions(first, kT, cancellation)) + 2 ? [.. _lines.Select(line => line.Numbers[^1])] : null;

    /// <summary>The windows, and those terms of the bias that are not their own restraints.</summary>
    /// <param name="tables">One for each input.</param>
    /// <param name="columns">What the windows restrain.</param>
    /// <param name="terms">What the tables hold of the bias.</param>
    /// <param name="bias">For its kT, which is in the unit of the springs.</param>
    public (Umbrellas Windows, BiasTerm[] Further) ToUmbrellas(List<BiasTable> tables, RunColumns columns, BiasTerm[] terms, Bias bias)
    {
        (int axes, double kT) = (columns.Names.Length, bias.KT);
        var lines = tables.SelectMany(table => table.Simulations.Select(_ => _lines[table.Input])).ToList();
        Restraint[] Restraints(double[] numbers) =>
            [.. columns.Periods.Select((period, axis) => new Restraint(numbers[axis], numbers[axes + axis] / kT, period))];
        var umbrellas = new Umbrellas(
            [
                .. columns.Runs.Zip(lines, (run, line) =>
                    new Window(run.Path, run.Rows.End.Value - run.Rows.Start.Value, Restraints(line.Numbers))
                ),
            ],
            columns.RunOfFrame(),
            columns.Names,
            columns.Values
        );
        double[] own = umbrellas.OwnRestraints();

        // The windows' own restraints are one or two of the terms, or all together: whichever rise and fall with them best.
        double[] SumOf(BiasTerm[] some) => [.. own.Select((_, row) => some.Sum(term => term.Energies[row]))];
        IEnumerable<BiasTerm[]> choices = terms
            .SelectMany((a, i) => terms[..(i + 1)].Select(b => new[] { a, b }.Distinct().ToArray()))
            .Prepend(terms);
        BiasTerm[] listed = terms.Length < 2 ? terms : choices.MaxBy(some => Math.Abs(Correlation.Pearson(SumOf(some), own)))!;
        double[]? energies = listed is [] ? null : SumOf(listed);
        foreach (
            (Window window, Range rows, (_, double[] numbers, long line)) in umbrellas.Windows.Zip(
                columns.Runs.Select(run => run.Rows),
                lines
            )
        )
        {
            double mean = own[rows].Average();
            double ofColumn = energies?[rows].Average() ?? mean;
            string? flaw = mean switch
            {
                _ when window.Restraints.Any(restraint => restraint.Spring < 0) => "the spring is negative, so its sign is wrong.",
                _ when bias.Energy is null && numbers.Length == (2 * axes) + 2 && !IsTemperature(numbers[^1], kT) =>
                    $"the window is at {Wording.Number(numbers[^1])} K, which is not the temperature of `Bias.KT`. "
                        + "To join several temperatures, give `Energy`.",
                > MostMeanEnergy =>
                    $"{Wording.Quote(columns.Names[0])} in {window.Path} stays {Wording.Number(mean, 2)} kT up this restraint. "
                        + "The centre, the column or its unit is wrong, or it is an angle whose period is not known.",
                _ when Math.Abs(ofColumn - mean) > Rounding * mean =>
                    $"the bias in {window.Path} is {Wording.Number(ofColumn / mean, 3)} times "
                        + "this window's ½ k (x - x0)². A factor of -1 is a wrong sign, 4.18 or 0.239 a wrong unit, "
                        + "and 2 a spring without the half.",
                _ => null,
            };
            if (flaw is not null)
            {
                throw new InputException($"{_path}, line {line}: {flaw}");
            }
        }

        return (umbrellas, [.. terms.Except(listed)]);
    }

    /// <summary>The last number in a path.</summary>
    [GeneratedRegex("[0-9]+", RegexOptions.RightToLeft)]
    private static partial Regex Digits();

    private static bool IsTemperature(double kelvin, double kT) =>
        new[] { kT, kT * Units.KjPerKcal }.Any(inKj => Math.Abs(Bias.KTAt(kelvin) - inKj) < Rounding * inKj / 10);
}
