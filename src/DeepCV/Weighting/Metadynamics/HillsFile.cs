using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Weighting.Metadynamics;

/// <summary>Reads PLUMED's HILLS. Every row counts, since PLUMED reads them all back at a restart, even those after its checkpoint.</summary>
internal static class HillsFile
{
    /// <summary>The offset c(t) is a sum over a grid.</summary>
    private const int MostCvs = 3;

    /// <summary>A clock that returns to this first share of the run starts over.</summary>
    private const double StartOfRun = 0.05;

    /// <summary>Whether a file is one, without a word if it cannot be read.</summary>
    public static bool IsAt(string path)
    {
        try
        {
            return FileFormats.Of(path) == FileFormats.Table && TableHeader.Read(path).Format == PlumedHeader.Hills;
        }
        catch (InputException)
        {
            return false;
        }
    }

    public static Hills Read(string path, RunLog log, CancellationToken cancellation)
    {
        using FrameReader reader = FileFormats.OpenFrames(path);
        if (reader.Dialect != PlumedHeader.Hills || reader.Table is not { Clock: not null } table)
        {
            throw new InputException($"{path} is not a HILLS file: it lacks PLUMED's line '#! FIELDS time ... height biasf'.");
        }

        int firstWidth = table.Names.TakeWhile(name => !name.StartsWith("sigma_", StringComparison.OrdinalIgnoreCase)).Count();
        string[] names = [.. table.Names.Take(firstWidth).Where((_, column) => column != table.Clock.Value.Column)];
        string kernel = table.Constants.GetValueOrDefault("kerneltype", "gaussian").ToLowerInvariant();
        if (names.Length is < 1 or > MostCvs || kernel is not ("gaussian" or "stretched-gaussian"))
        {
            throw new InputException(
                $"{path} has hills of the kind {Wording.Quote(kernel)} along {Wording.Count(names.Length, "CV")}, and only Gaussians along "
                    + $"1 to {MostCvs} are read. Have PLUMED print rbias with CALC_RCT, and give that as `Bias.Columns`."
            );
        }

        // The entries of the Cholesky factor, row by row. Without correlations there is only its diagonal.
        int cvs = names.Length;
        bool isCorrelated = table.IndexOf($"sigma_{names[0]}_{names[0]}") >= 0;
        (int A, int B)[] entries =
        [
            .. from a in Enumerable.Range(0, cvs) from b in Enumerable.Range(0, a + 1) where isCorrelated || a == b select (a, b),
        ];
        string[] wanted =
        [
            "height",
            "biasf",
            .. names,
            .. entries.Select(at => isCorrelated ? $"sigma_{names[at.A]}_{names[at.B]}" : $"sigma_{names[at.A]}"),
        ];
        int[] columns = Array.ConvertAll(wanted, name =>
            table.IndexOf(name) is >= 0 and var at ? at : throw new InputException($"{path} has no column {Wording.Quote(name)}.")
        );

        int triangle = cvs * (cvs + 1) / 2;
        List<double>[] lists = [.. Enumerable.Range(0, 2 + cvs + triangle + cvs).Select(_ => new List<double>())];
        (double[] row, double[] hill, double[,] root) = (new double[columns.Length], new double[lists.Length], new double[cvs, cvs]);
        while (reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            reader.Read(columns, row);
            for (int i = 0; i < entries.Length; i++)
            {
                root[entries[i].A, entries[i].B] = row[2 + cvs + i];
            }

            // A well-tempered file holds γ / (γ - 1) times the height, so that its sum is the free energy.
            (hill[0], hill[1]) = (reader.Time, row[1] > 1 ? row[0] * (1 - (1 / row[1])) : row[0]);
            row.AsSpan(2, cvs).CopyTo(hill.AsSpan(2));
            Invert(root, hill.AsSpan(2 + cvs, triangle), hill.AsSpan(2 + cvs + triangle));
            if (!System.Numerics.Tensors.TensorPrimitives.IsFiniteAll<double>(hill) || !(row[1] is > 1 or 1 or -1))
            {
                throw reader.Error("a hill needs finite numbers, widths above zero, and a biasf that is 1 or more, or -1.");
            }

            for (int i = 0; i < hill.Length; i++)
            {
                lists[i].Add(hill[i]);
            }
        }

        reader.Warnings.ForEach(log.Warn);
        double[][] arrays = Array.ConvertAll(lists, list => list.ToArray());
        double[] periods = Array.ConvertAll(names, name => table.Periods.GetValueOrDefault(table.IndexOf(name)));
        return arrays[0] is []
            ? throw new InputException($"{path} holds no whole hill.")
            : new Hills(names, periods, arrays[0], arrays[1], arrays[2..(2 + cvs)], arrays[(2 + cvs)..^cvs], arrays[^cvs..])
            {
                Path = path,
                BiasFactor = row[1] > 1 ? row[1] : double.PositiveInfinity,
                Floor = kernel == "gaussian" ? 0 : Math.Exp(-Hills.Cutoff),
                StartsOver = Rewind(arrays[0]),
            };
    }

    /// <summary>Hills from before a restart act from that restart on. Returns whether one went back to the beginning.</summary>
    private static bool Rewind(double[] times)
    {
        (double first, bool startsOver) = (times[0], false);
        for (int hill = times.Length - 2; hill >= 0; hill--)
        {
            startsOver |= times[hill + 1] - first < StartOfRun * (times[hill] - first);
            times[hill] = Math.Min(times[hill], times[hill + 1]);
        }

        return startsOver;
    }

    /// <summary>
    /// Of a lower triangle, by forward substitution; and the length of each of its rows. A width that is not above zero gives NaN.
    /// </summary>
    private static void Invert(double[,] root, Span<double> inverse, Span<double> widths)
    {
        for (int a = 0; a < widths.Length; a++)
        {
            double squares = 0;
            for (int b = 0; b <= a; b++)
            {
                double rest = a == b ? 1 : 0;
                for (int k = b; k < a; k++)
                {
                    rest -= root[a, k] * inverse[(k * (k + 1) / 2) + b];
                }

                inverse[(a * (a + 1) / 2) + b] = root[a, a] > 0 ? rest / root[a, a] : double.NaN;
                squares += root[a, b] * root[a, b];
            }

            widths[a] = Math.Sqrt(squares);
        }
    }
}
