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

    /// <summary>Of the crossings of the slowest CV under the bias. A CV with fewer has a barrier that the bias does not lower.</summary>
    private const double LeftBehind = 0.25;

    private readonly Recipe _recipe;
    private readonly Candidates _candidates;
    private readonly double _slowAbove;
    private readonly Candidate[] _biased;
    private readonly List<Candidate> _others = [];

    /// <param name="candidates">To choose from.</param>
    /// <param name="biased">Null while exploring.</param>
    /// <param name="slowAbove">In frames, the relaxation time from which a motion needs a bias.</param>
    /// <param name="recipe">Of the run.</param>
    public SlowCoordinates(Candidates candidates, CvModel? biased, double slowAbove, Recipe recipe)
    {
        (_candidates, _slowAbove, _recipe) = (candidates, slowAbove, recipe);
        _biased = biased is null ? candidates.Fixed : candidates.Of(biased);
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

    /// <summary>Those to bias after exploring. For a protein, all but its native contacts may only have come with unfolding.</summary>
    public CvModel First =>
        _others is [] ? Model
        : _recipe.Folds ? _candidates.ModelOf(_biased)
        : _candidates.ModelOf((Candidate[])[.. _biased, .. Apart(_others)] is [_, ..] apart ? apart : [_others[0]]);

    public string[] Names => Array.ConvertAll(All, _candidates.NameOf);

    private Candidate[] All => [.. _biased, .. _others];

    /// <summary>Whether the runs under the bias cross the others often anyway; and if not, CVs to go on with, unless it is full.</summary>
    public (bool AreServed, CvModel? Extended) Check(Func<int, bool> isRunUnderBias)
    {
        Range[] runs = Runs(isRunUnderBias);
        double least = LeftBehind * _biased.Min(one => one.Profile.Crossings(runs));

        // Folding stays slow under any bias, and so does all that comes with it. A few crossings may fall short by chance.
        double often = Math.Min(runs.RowCount() / _slowAbove, _recipe.Folds ? least - (2 * Math.Sqrt(least)) : double.PositiveInfinity);
        bool IsSeldom(Candidate one) => one.Profile.Crossings(runs) < often;
        bool IsOfOne(Candidate one) =>
            _biased.Any(other => Enumerable.Range(0, _candidates.Data.Width).All(at => other.Uses(at) || !one.Uses(at)));
        List<Candidate> seldom = _others.FindAll(IsSeldom);

        // A second CV of the same features makes no new pit, and a torsion with three wells may need it.
        Candidate[] missed =
        [
            .. Apart(seldom).Where(IsSeldom).Union(seldom.Where(one => IsOfOne(one) && one.Profile.Crossings(runs) < least)),
        ];
        Candidate[] extended = [.. _biased.Concat(missed).OrderByDescending(one => one.Relaxation).Take(MostCvs)];
        return (missed is [], extended.Any(missed.Contains) ? _candidates.ModelOf(extended) : null);
    }

    /// <summary>Whether some of the runs went back and forth along every CV.</summary>
    public bool AreCrossedIn(Func<int, bool> isRunMeant)
    {
        const int FewestCrossings = 4;
        return Array.TrueForAll(All, one => one.Profile.Crossings(Runs(isRunMeant)) >= FewestCrossings);
    }

    /// <summary>Whether some of the runs made no round trip along one of the CVs under the bias.</summary>
    public bool IsStuckIn(Func<int, bool> isRunMeant) => Array.Exists(_biased, one => one.Profile.Crossings(Runs(isRunMeant)) < 2);

    /// <summary>
    /// Biases on CVs that share a feature add up to pits where a walker stays for a whole leg, unless heat lifts it out. So without heat,
    /// each CV loses the main coordinates of the others, and then the features of slower ones. It is kept if it is still slow.
    /// </summary>
    private Candidate[] Apart(List<Candidate> cvs)
    {
        if (_recipe.HasHeat)
        {
            return [.. cvs];
        }

        IEnumerable<int> Main(Candidate cv) => _candidates.CoordinatesOf(cv).First().Features;
        IEnumerable<Candidate> parts = cvs.Select(cv =>
            _candidates.Without(cv, cvs.SelectMany(Main).Except(Main(cv)).ToHashSet().Contains)!
        );
        List<Candidate> kept = [];
        foreach (Candidate part in parts.OrderByDescending(part => part.Relaxation))
        {
            Candidate? own = _candidates.Without(part, feature => _biased.Concat(kept).Any(other => other.Uses(feature)));
            if (own?.Relaxation > _slowAbove)
            {
                kept.Add(own);
            }
        }

        return [.. kept];
    }

    private Range[] Runs(Func<int, bool> isMeant) => [.. _candidates.Data.Runs.Where((_, run) => isMeant(run))];
}
