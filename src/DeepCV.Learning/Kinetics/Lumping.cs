using System.Numerics.Tensors;
using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Kinetics;

/// <summary>Some microstates of a model that are taken together.</summary>
/// <param name="Members">As positions in the model.</param>
/// <param name="Weight">Their share in equilibrium.</param>
/// <param name="Centre">Their mean in the commute map.</param>
/// <param name="Flux">From them to each microstate, within a lag.</param>
internal sealed record Lump(int[] Members, double Weight, double[] Centre, double[] Flux)
{
    /// <summary>The autocorrelation, at the lag, of being in it.</summary>
    public double Persistence => ((FluxTo(this) / Weight) - Weight) / (1 - Weight);

    public double FluxTo(Lump other) => other.Members.Sum(member => Flux[member]);

    /// <summary>The mean time there and back, in lags, as far as the slow modes make it.</summary>
    public double CommuteTime(Lump other) => Centre is [] ? 0 : Math.Pow(TensorPrimitives.Distance(Centre, other.Centre), 2);

    public Lump With(Lump other)
    {
        double weight = Weight + other.Weight;
        double[] centre = [.. Centre.Zip(other.Centre, (own, theirs) => double.Lerp(own, theirs, other.Weight / weight))];
        return new Lump([.. Members, .. other.Members], weight, centre, [.. Flux.Zip(other.Flux, (own, theirs) => own + theirs)]);
    }
}

/// <summary>
/// Joins a Markov model's microstates into states, by Ward's method in the commute map (Noé et al., 2016). There each slow mode is
/// scaled by the root of its timescale, so the sets that exchange fastest are joined first. Unlike PCCA+ this needs no spectral gap.
/// </summary>
internal sealed class Lumping
{
    /// <summary>In lags. It stands for the timescale between sets that no run links.</summary>
    private const double Longest = 1e8;

    /// <summary>With no barrier, the halves of a parabola explain 64% of its slowest mode, and those of a flat box 81%.</summary>
    private const double LeastExplained = 0.9;

    private readonly MarkovModel _model;
    private readonly Lump[] _microstates;

    /// <param name="model">A reversible one.</param>
    /// <param name="fewestModes">So many modes count even if they do not outlast the lag.</param>
    public Lumping(MarkovModel model, int fewestModes)
    {
        _model = model;
        double[] scales =
        [
            .. model
                .Eigenvalues.TakeWhile((value, mode) => mode < fewestModes || Evidence.OutlastsLag(value))
                .Select(value => Math.Sqrt(1 / Math.Max(1 / Longest, 1 - value))),
        ];
        Lump Of(double weight, int place) =>
            new(
                [place],
                weight,
                [.. scales.Select((scale, mode) => scale * model.Modes[mode][place])],
                [.. model.TransitionMatrix[place].Select(chance => weight * chance)]
            );
        _microstates = [.. model.Stationary.Select(Of)];
    }

    /// <summary>So many sets, or as many as barriers part.</summary>
    public List<Lump> Sets(int? count, Func<Lump, Lump, bool> areParted)
    {
        List<Lump> sets = Join([.. _microstates], count ?? 1, areParted);
        return count is { } given ? Join(sets, given, (_, _) => false) : sets;
    }

    /// <summary>From each microstate, the chance to reach the middle of each set before that of any other.</summary>
    public double[][] Committors(List<Lump> sets) => _model.Committors([.. sets.Select(Middle)]);

    /// <summary>Whether nearly all of the variance, along the line through two sets' centres, lies between them.</summary>
    public bool AreTwoLevels(Lump a, Lump b)
    {
        double[] line = [.. b.Centre.Zip(a.Centre, (to, from) => to - from)];
        double Along(Lump lump, Lump from) => Sums.Dot(lump.Centre, line) - Sums.Dot(from.Centre, line);
        double Within(Lump set) => set.Members.Sum(own => _microstates[own].Weight * Math.Pow(Along(_microstates[own], set), 2));
        double between = Math.Pow(Along(a, b), 2) / ((1 / a.Weight) + (1 / b.Weight));
        return Math.Min(a.Members.Length, b.Members.Length) > 1 && between > LeastExplained * (between + Within(a) + Within(b));
    }

    /// <summary>The half of a set that is slowest to leave it.</summary>
    private int[] Middle(Lump set)
    {
        int[] others = [.. Enumerable.Range(0, _microstates.Length).Except(set.Members)];
        IReadOnlyList<double>? wayOut = others is [] ? null : _model.MeanFirstPassageTimes(others);
        double median = Microstates.Median(set.Members, member => wayOut?[member] ?? 0, _model.Stationary);
        return Array.FindAll(set.Members, member => !(wayOut?[member] < median));
    }

    private static List<Lump> Join(List<Lump> lumps, int fewest, Func<Lump, Lump, bool> areParted)
    {
        HashSet<Lump> left = new(ReferenceEqualityComparer.Instance);
        List<Lump> all = [];
        var pairs = new PriorityQueue<(Lump A, Lump B), double>();
        void Add(Lump lump)
        {
            foreach (Lump other in all.Where(other => left.Contains(other) && lump.FluxTo(other) > 0))
            {
                pairs.Enqueue((other, lump), lump.CommuteTime(other) / ((1 / lump.Weight) + (1 / other.Weight)));
            }

            left.Add(lump);
            all.Add(lump);
        }

        lumps.ForEach(Add);
        while (left.Count > fewest && pairs.TryDequeue(out (Lump A, Lump B) pair, out _))
        {
            if (left.Contains(pair.A) && left.Contains(pair.B) && !areParted(pair.A, pair.B))
            {
                left.ExceptWith([pair.A, pair.B]);
                Add(pair.A.With(pair.B));
            }
        }

        return all.FindAll(left.Contains);
    }
}
