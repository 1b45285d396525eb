using DeepCV.Learning.Data;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>The moments and TICA of one training set, each made when first asked for. One pass over the data serves all folds.</summary>
internal sealed class LinearModels
{
    /// <summary>With more features, covariances cost more than a network's training, so the folds do not share them.</summary>
    public const int MostNarrowFeatures = 3000;

    /// <summary>Of features too many for their covariances, regularised TICA uses the slowest so many.</summary>
    private const int MostOfWideData = 1000;

    /// <summary>Smaller covariances, those of up to about 8,000 features, do not count against the memory budget.</summary>
    private const double MostBytesBesideBudget = 8e9;

    /// <summary>The moments and the eigensolver's work; and for narrow data, the moments of each fold.</summary>
    private const int MatricesHeld = 16,
        MatricesOfFolds = 12;

    /// <summary>Enough for most callers, which then share one solution. Each further mode costs time.</summary>
    private const int UsualModes = 10;

    private readonly int? _mostFeatures;
    private readonly FoldMoments _foldMoments;
    private readonly FoldMoments _ofBothEnds;
    private readonly RidgeTica _ridgeTica;
    private readonly Dictionary<int, LinearModels> _withoutFold = [];
    private readonly Dictionary<int, LinearAnswer> _answerOfCount = [];
    private readonly Memo<int, LinearVac> _ticaOfCount = new();

    /// <param name="whole">The pairs of all folds.</param>
    /// <param name="mostFeatures">For a rough answer, from only so many of the slowest.</param>
    public LinearModels(TrainingSet whole, int? mostFeatures = null)
    {
        _mostFeatures = mostFeatures;
        Set = whole;
        _foldMoments = new FoldMoments(whole.Data.Values, whole.Pairs, whole.Folds);
        _ofBothEnds = new FoldMoments(whole.Data.Values, whole.Pairs, whole.Folds, keepsEndsApart: true);
        _ridgeTica = new RidgeTica(_foldMoments);
    }

    private LinearModels(TrainingSet part, LinearModels whole)
    {
        Set = part;
        _mostFeatures = whole._mostFeatures;
        _foldMoments = whole._foldMoments;
        _ofBothEnds = whole._ofBothEnds;
        _ridgeTica = whole._ridgeTica;
    }

    public TrainingSet Set { get; }

    public bool IsWide => Set.Data.Width > (_mostFeatures ?? MostNarrowFeatures);

    /// <summary>Refuses covariances that the machine cannot hold, or that are large and also exceed the budget.</summary>
    public static void RequireMemory(int features, long? budget, int ends = 1)
    {
        int matrices = ends * ends * (MatricesHeld + (features > MostNarrowFeatures && ends == 1 ? 0 : MatricesOfFolds));
        double bytes = (double)sizeof(double) * matrices * features * features;
        string what = $"The covariances of {Wording.Count(features, "feature")}";
        const string Advice =
            "Use fewer features, or `TrainingOptions.Method` hde, which needs none of this size; the number of frames does not matter.";
        Limits.RequireMemory(bytes, what, Advice);
        if (bytes > MostBytesBesideBudget && bytes > budget)
        {
            throw new InputException(
                $"{what} would need {Wording.Bytes(bytes)}, which is more than `Memory` allows. Raise it to go on. "
                    + $"Otherwise: {char.ToLowerInvariant(Advice[0])}{Advice[1..]}"
            );
        }
    }

    public static void RequireMemory(FrameMatrix features, int ends = 1) => RequireMemory(features.Width, features.Store?.Memory, ends);

    /// <summary>Null where the fold cannot be held out.</summary>
    public LinearModels? Without(int fold)
    {
        if (!_withoutFold.ContainsKey(fold) && Set.Without(fold) is { } part)
        {
            _withoutFold[fold] = new LinearModels(part, this);
        }

        return _withoutFold.GetValueOrDefault(fold);
    }

    /// <summary>Sweeps the frames for all folds now, while all threads and ranks can share in that.</summary>
    public void Prepare(RunContext context)
    {
        if (!IsWide)
        {
            _foldMoments.Sweep(context.Log, context.Cancellation);
        }
    }

    public Moments Moments(CancellationToken cancellation) =>
        IsWide ? Linear.Moments.Of(Set.Data.Values, Set.Pairs, cancellation) : _foldMoments.Without(Set.HeldOutFolds, cancellation);

    /// <summary>See <see cref="Linear.Moments.OfBothEnds"/>.</summary>
    public Moments BothEnds(CancellationToken cancellation)
    {
        RequireMemory(Set.Data.Values, ends: 2);
        return _ofBothEnds.Without(Set.HeldOutFolds, cancellation);
    }

    /// <summary>Plain TICA, with at least so many modes if the features span them.</summary>
    public LinearVac Tica(int modes, CancellationToken cancellation)
    {
        int solved = Math.Max(modes, UsualModes);
        return _ticaOfCount.Get(solved, () => LinearVac.Solve(Moments(cancellation), solved));
    }

    public LinearAnswer RidgeTica(CvCount cvs, CancellationToken cancellation)
    {
        // Another rank may know the answer already, and would not join in its sweeps.
        LinearAnswer OfSlowestFeatures() =>
            FrameStore.WithoutOtherRanks(() =>
                Fitting.RidgeTica.OfSlowestFeatures(Set, _mostFeatures ?? MostOfWideData, cvs, cancellation)
            );
        if (!_answerOfCount.TryGetValue(cvs.Wanted, out LinearAnswer? answer))
        {
            answer = IsWide ? OfSlowestFeatures() : _ridgeTica.Solve(Set, cvs, cancellation);
            _answerOfCount[cvs.Wanted] = answer;
        }

        return answer;
    }
}
