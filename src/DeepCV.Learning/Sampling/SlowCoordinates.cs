using DeepCV.Learning.Data;
using DeepCV.Models;

namespace DeepCV.Learning.Sampling;

/// <summary>
/// The CVs under the bias, and any others that heat alone would seldom cross. The first stay as they are: learned again from runs that
/// linger in the basins, they would turn toward being flat there.
/// </summary>
internal sealed class SlowCoordinates
{
    /// <summary>Each further bias thins the weights.</summary>
    private const int MostCvs = 8;

    private readonly Candidates _candidates;
    private readonly double _slowAbove;
    private readonly Candidate[] _biased;
    private readonly List<Candidate> _others = [];

    /// <param name="candidates">To choose from.</param>
    /// <param name="biased">Null while exploring.</param>
    /// <param name="slowAbove">In frames, the relaxation time from which a motion needs a bias.</param>
    public SlowCoordinates(Candidates candidates, CvModel? biased, double slowAbove)
    {
        (_candidates, _slowAbove) = (candidates, slowAbove);
        _biased = biased is null ? [] : candidates.Of(biased);
        Candidate[] learned = candidates.Learn();
        foreach (Candidate candidate in learned.Where(one => one.Relaxation > slowAbove))
        {
            if (_others.Count < MostCvs && !candidates.IsExplained(candidate, All))
            {
                _others.Add(candidate);
            }
        }

        Model = candidates.ModelOf(All is [] ? [learned[0]] : All);
    }

    /// <summary>All of them. Where there is none, the CV that comes nearest to being slow.</summary>
    public CvModel Model { get; }

    public string[] Names => Array.ConvertAll(All, _candidates.NameOf);

    private Candidate[] All => [.. _biased, .. _others];

    /// <summary>Whether the runs under the bias cross the others often anyway; and if not, CVs to go on with, unless it is full.</summary>
    public (bool AreServed, CvModel? Extended) Check(Func<int, bool> isRunUnderBias)
    {
        Range[] runs = Runs(isRunUnderBias);
        List<Candidate> missed = _others.FindAll(one => one.Profile.Crossings(runs) * _slowAbove < runs.RowCount());
        Candidate[] extended = [.. _biased.Concat(missed).OrderByDescending(one => one.Relaxation).Take(MostCvs)];
        return (missed is [], extended.Any(missed.Contains) ? _candidates.ModelOf(extended) : null);
    }

    /// <summary>Whether some of the runs went back and forth along every CV.</summary>
    public bool AreCrossedIn(Func<int, bool> isRunMeant)
    {
        const int FewestCrossings = 4;
        return Array.TrueForAll(All, one => one.Profile.Crossings(Runs(isRunMeant)) >= FewestCrossings);
    }

    private Range[] Runs(Func<int, bool> isMeant) => [.. _candidates.Data.Runs.Where((_, run) => isMeant(run))];
}
