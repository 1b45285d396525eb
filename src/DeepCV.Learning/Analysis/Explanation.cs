using DeepCV.Features;
using DeepCV.Learning.Analysis;
using DeepCV.Learning.Validation;
using DeepCV.Models;
using DeepCV.Trajectories;
using DeepCV.Weighting;

namespace DeepCV.Learning;

/// <summary>A feature or a residue, and its share of a CV's sensitivity.</summary>
/// <param name="Name">The sine and cosine of an angle count as one feature.</param>
/// <param name="Share">From 0 to 1.</param>
public readonly record struct Ranked(string Name, double Share);

/// <summary>What one CV depends on, and what simpler function would do.</summary>
public sealed record Explanation
{
    /// <summary>Each has to be read again, and more would change no ranking.</summary>
    private const int MostFrames = 20_000;

    /// <summary>The features to train on again are the fewest that hold this share of the sensitivity.</summary>
    private const double KeptShare = 0.8;

    /// <summary>A longer list would be no simpler than the model.</summary>
    private const int MostKept = 10;

    internal Explanation() { }

    /// <summary>By how much of the CV's change between frames goes through each, descending.</summary>
    public required IReadOnlyList<Ranked> Features { get; init; }

    /// <summary>By their atoms' parts in those features, descending; none for a table.</summary>
    public required IReadOnlyList<Ranked> Residues { get; init; }

    /// <summary>A linear function of a few features.</summary>
    public required string Formula { get; init; }

    /// <summary>The share of the CV's variance that the formula explains on held-out frames.</summary>
    public required double FormulaFidelity { get; init; }

    /// <summary>The feature of which some function, linear or not, comes closest to the CV.</summary>
    public required string BestFeature { get; init; }

    /// <summary>The share of the CV's variance that this function explains on held-out frames.</summary>
    public required double BestFeatureFidelity { get; init; }

    /// <summary>Texts that define the features which matter most, to train on again.</summary>
    public required IReadOnlyList<string> Specs { get; init; }

    /// <summary>The finding in one sentence.</summary>
    public string Verdict =>
        OfBestFeature.Passed
            ? $"{BestFeature} alone does as well as the model: it explains {100 * BestFeatureFidelity:F1}% of the variance."
            : OfBestFeature.Advice;

    internal Check OfBestFeature =>
        Check.AtLeast(
            "best_feature_fidelity",
            BestFeatureFidelity,
            Thresholds.GoodFidelity,
            $"No single feature does as well as the model: the best, {BestFeature}, "
                + $"explains {100 * Math.Max(0, BestFeatureFidelity):F1}% of the variance."
        );

    /// <summary>The share of each atom in use, by its index in the topology.</summary>
    internal IReadOnlyDictionary<int, double> Atoms { get; init; } = new Dictionary<int, double>();

    /// <summary>Explains each of a model's CVs, on up to 20,000 frames: evenly spaced, or for biased runs drawn by their weights.</summary>
    /// <exception cref="InputException">The frames are too few, damaged, or not of the model's system.</exception>
    public static IReadOnlyList<Explanation> Of(
        CvModel model,
        TrajectorySet trajectories,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        log ??= new RunLog();
        model = model.FindIn(trajectories, log);
        var signals = new FrameSignals(model.Features.Inputs, model.CvCount, () => new ModelEvaluator(model).Evaluate);
        return OfWeighted(model, trajectories, BiasWeights.Read(trajectories, signals, log, cancellation), cancellation);
    }

    /// <summary>The model has been found in the trajectories.</summary>
    internal static List<Explanation> OfWeighted(
        CvModel model,
        TrajectorySet trajectories,
        FrameWeights? weights,
        CancellationToken cancellation
    )
    {
        if (trajectories.FrameCount < SimpleFits.FewestFrames)
        {
            throw new InputException(
                $"{trajectories.First.Path} has only {Wording.Count(trajectories.FrameCount, "frame")}, "
                    + $"and explaining a CV takes {SimpleFits.FewestFrames} or more that cover its range."
            );
        }

        var sensitivity = new Sensitivity(model, trajectories, weights, MostFrames, cancellation);
        List<Explanation> explanations = [];
        for (int cv = 0; cv < model.CvCount; cv++)
        {
            cancellation.ThrowIfCancellationRequested();
            explanations.Add(OfCv(sensitivity, cv, model.Features.Names));
        }

        return explanations;
    }

    private static Explanation OfCv(Sensitivity sensitivity, int cv, IReadOnlyList<string> names)
    {
        var fits = new SimpleFits(sensitivity.Features, sensitivity.Cvs[cv]);
        (Coordinate best, double bestFidelity) = fits.BestSingle(sensitivity.Coordinates);
        (string formula, double formulaFidelity) = fits.Formula(names);
        List<(Coordinate Coordinate, double Share)> ranked = sensitivity.OfCoordinates(cv);
        Dictionary<int, double> atoms = sensitivity.OfAtoms(ranked);

        double ShareBefore(int rank) => ranked.Take(rank).Sum(entry => entry.Share);
        IEnumerable<Coordinate> kept = ranked
            .Select(entry => entry.Coordinate)
            .Take(MostKept)
            .TakeWhile((_, rank) => ShareBefore(rank) < KeptShare);
        return new Explanation
        {
            Features = ranked.ConvertAll(entry => new Ranked(entry.Coordinate.Name, entry.Share)),
            Residues = sensitivity.OfResidues(atoms),
            Atoms = atoms,
            Formula = formula,
            FormulaFidelity = formulaFidelity,
            BestFeature = best.Name,
            BestFeatureFidelity = bestFidelity,
            Specs = [.. kept.Prepend(best).Select(coordinate => coordinate.Spec).Distinct()],
        };
    }
}
