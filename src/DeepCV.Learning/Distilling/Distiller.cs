using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Learning.Distilling;
using DeepCV.Models;
using DeepCV.Storage;
using DeepCV.Trajectories;

namespace DeepCV.Learning;

/// <summary>Fits a small network to any model, so that every engine can hold it and run it cheaply.</summary>
public static class Distiller
{
    /// <summary>
    /// The model's own features. For biasing, the backbone's or the small molecules' torsions are added, since
    /// distances cannot tell mirror images apart.
    /// </summary>
    public static FeatureSet FeaturesFor(CvModel model, TrajectorySet trajectories, bool forBiasing, RunLog? log = null)
    {
        log ??= new RunLog();
        FeatureSet features = model.Features.FindIn(trajectories, new RunLog());
        if (!forBiasing || trajectories.First.Table is not null || features.Groups.Any(group => group is Torsions))
        {
            return features;
        }

        if (BackboneAngles.AreIn(trajectories))
        {
            return features.With(trajectories, ["torsions:phi,psi"], log);
        }

        if (DefaultFeatures.TorsionsOfSolute(trajectories) is [_, ..] specs)
        {
            return features.With(trajectories, specs, log);
        }

        log.Warn(
            "The features hold no torsions, and a network of distances alone is unreliable to bias along. "
                + "Give a `Topology` that names the atoms, or add torsions with `specs`."
        );
        return features;
    }

    /// <summary>Fits a network on the data's features to the model's CVs in the same frames.</summary>
    /// <exception cref="InputException">The settings or the model do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static DistillationResult Distill(
        CvModel model,
        FeatureData data,
        DistillationOptions? options = null,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        FeatureData cvs = FeatureData.Compute(data.Source, model, log, cancellation);
        return new Distillation(cvs.Values, cvs.Origin, options ?? new DistillationOptions())
        {
            AreSlowModes = model.Training.LagFrames > 0,
        }.Run(data, log, cancellation);
    }

    /// <summary>Fits a network on the data's features to the frames' places on a map, which makes the map differentiable.</summary>
    /// <exception cref="InputException">The settings or the map do not fit the data.</exception>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded on this system.</exception>
    public static DistillationResult Distill(
        Embedding map,
        FeatureData data,
        DistillationOptions? options = null,
        RunLog? log = null,
        CancellationToken cancellation = default
    )
    {
        FrameMatrix places = map.PlacesOf(data.Source, log ?? new RunLog(), cancellation);
        return new Distillation(places, [0, 0], options ?? new DistillationOptions()).Run(data, log, cancellation);
    }
}
