namespace DeepCV.Weighting;

/// <summary>One column's bias in every frame, in kT.</summary>
internal sealed record BiasTerm(string Name, double[] Energies);

/// <summary>
/// Finds which frames share an ensemble, and each term of the bias as a function that holds beyond its own frames, which MBAR needs.
/// </summary>
/// <param name="columns">What the biases may depend on.</param>
/// <param name="heat">Null where all runs are at the temperature wanted.</param>
internal sealed class EnsembleSearch(RunColumns columns, Temperatures? heat)
{
    /// <summary>A column with more values numbers no windows.</summary>
    private const int MostWindows = 2000;

    /// <summary>So many columns of few values are tried as the numbers or centres of windows.</summary>
    private const int MostLabels = 4;

    /// <summary>A term that acts in a smaller share of the frames, as a wall that is seldom touched, can hardly change the result.</summary>
    private const double LeastShareOfFrames = 0.01;

    private int Frames => columns.Runs[^1].Rows.End.Value;

    /// <summary>Null unless the terms or the temperatures tell several ensembles apart, or show that all runs have one.</summary>
    public Umbrellas? Find(BiasTerm[] terms, DoubtLog log)
    {
        bool IsConclusive(Reading reading) => heat is not null || reading.Unexplained is [] || !reading.Umbrellas.AreAllAlike();
        Reading? best = null;
        foreach (Reading reading in Readings(terms).Where(IsConclusive))
        {
            best = best?.Unexplained.Count <= reading.Unexplained.Count ? best : reading;
            if (best.Unexplained is [])
            {
                break;
            }
        }

        best?.Unexplained.ForEach(term => TellOf(term, best.Umbrellas.OfFrame, log));
        return best?.Umbrellas;
    }

    /// <summary>Windows that are known, one for each run, with the further terms that their tables hold.</summary>
    public Umbrellas Complete(Umbrellas known, BiasTerm[] further, DoubtLog log)
    {
        Reading reading = Read(known, further);
        reading.Unexplained.ForEach(term => TellOf(term, known.OfFrame, log));
        return reading.Umbrellas;
    }

    private IEnumerable<Reading> Readings(BiasTerm[] terms)
    {
        int[] runOf = columns.RunOfFrame();
        if (heat is not null)
        {
            yield return Read(Partition(_ => default), terms);
        }

        if (columns.Runs.Length > 1 && heat?.AreOfFrames != true)
        {
            yield return Read(Partition(frame => (runOf[frame], 0)), terms);
        }

        // Replicas that swap windows are sorted by a column that tells each row's. A bias on a coordinate of few values is no such case.
        int CountOf(double[] values) => values.Distinct().Take(MostWindows + 1).Count();
        int most = Math.Min(MostWindows, Frames / WindowInference.FewestRows);
        double[][] labels =
        [
            .. columns.Values.Where(values => CountOf(values) is > 1 and var count && count <= most).OrderBy(CountOf).Take(MostLabels),
        ];
        foreach (
            (int a, int b) in from b in Enumerable.Range(0, labels.Length)
            from a in Enumerable.Range(0, b + 1).Reverse()
            select (a, b)
        )
        {
            Umbrellas bare = Partition(frame => (labels[a][frame], labels[b][frame]));
            if (bare.Windows.Length <= most && Read(bare, terms) is var reading && !reading.Umbrellas.AreAllAlike())
            {
                yield return reading;
            }
        }
    }

    /// <summary>Windows without restraints: one for each key at each temperature.</summary>
    private Umbrellas Partition(Func<int, (double, double)> keyOf)
    {
        Dictionary<((double, double), double?), int> numbers = [];
        int NumberOf(int frame) =>
            (keyOf(frame), heat?.OfFrame[frame]) is var key && numbers.TryAdd(key, numbers.Count) ? numbers.Count - 1 : numbers[key];
        int[] ofFrame = [.. Enumerable.Range(0, Frames).Select(NumberOf)];
        Window Of(int[] frames) => new(Array.Find(columns.Runs, run => frames[0] < run.Rows.End.Value).Path, frames.Length, []);
        var umbrellas = new Umbrellas(Array.ConvertAll(IEnsembles.GroupsOf(ofFrame), Of), ofFrame, [], []);
        return heat?.Of(umbrellas) ?? umbrellas;
    }

    private Reading Read(Umbrellas umbrellas, BiasTerm[] terms)
    {
        int[][] members = IEnsembles.GroupsOf(umbrellas.OfFrame);
        List<BiasTerm> unexplained = [];
        foreach (BiasTerm term in terms)
        {
            bool isOneFunction =
                WindowInference.Find(
                    columns,
                    term.Energies,
                    [
                        [.. Enumerable.Range(0, Frames)],
                    ]
                )
                is not null;
            if (!isOneFunction && WindowInference.Find(columns, term.Energies, members) is var (axes, restraints))
            {
                umbrellas = umbrellas with
                {
                    Windows =
                    [
                        .. umbrellas.Windows.Zip(restraints, (window, own) => window with { Restraints = [.. window.Restraints, .. own] }),
                    ],
                    Names = [.. umbrellas.Names, .. axes.Select(axis => columns.Names[axis])],
                    Coordinates = [.. umbrellas.Coordinates, .. axes.Select(axis => columns.Values[axis])],
                };
                continue;
            }

            unexplained.AddRange(isOneFunction ? [] : [term]);
            umbrellas = umbrellas with
            {
                Shared = umbrellas.Shared?.Zip(term.Energies, (sum, own) => sum + own).ToArray() ?? term.Energies,
            };
        }

        return new Reading(umbrellas, unexplained);
    }

    private void TellOf(BiasTerm term, int[] ofFrame, DoubtLog log)
    {
        string name = Wording.Quote(term.Name);
        bool Varies(int[] frames) => frames.Any(frame => term.Energies[frame] != term.Energies[frames[0]]);
        IEnumerable<int[]> active = IEnsembles.GroupsOf(ofFrame).Where(Varies);
        if (active.Count(frames => WindowInference.Find(columns, term.Energies, [frames]) is not null) > 1)
        {
            log.Doubt(
                $"{name} differs between the windows, but some touch it too seldom to show where it lies. It is taken to be the same in all, "
                    + "so free energies between them are wrong. Simulate longer, or leave those windows out."
            );
        }
        else if (term.Energies.Count(energy => energy != 0) > LeastShareOfFrames * Frames)
        {
            log.Warn(
                $"{name} is no harmonic restraint or wall on the other columns, so it is taken to be the same function in every window. "
                    + "If it is not, free energies between the windows are wrong."
            );
        }
    }

    /// <summary>The unexplained terms are among the shared ones, though nothing shows that they are the same in every window.</summary>
    private sealed record Reading(Umbrellas Umbrellas, List<BiasTerm> Unexplained);
}
