using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;
using DeepCV.Learning.Linear;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>What a method is given.</summary>
/// <param name="Linear">The training set, with the linear models of it that methods share.</param>
/// <param name="Cvs">How many to find.</param>
/// <param name="Options">The method takes its own from these.</param>
/// <param name="Random">The one source of randomness in a fit.</param>
/// <param name="Context">Threads, log and cancellation.</param>
internal sealed record FitInput(LinearModels Linear, CvCount Cvs, MethodOptionSet Options, Random Random, RunContext Context)
{
    public FitInput(TrainingSet set, CvCount cvs, RunContext context)
        : this(new LinearModels(set), cvs, MethodOptionSet.Defaults, Seeds.Generator(context.Seed), context) { }

    public TrainingSet Set => Linear.Set;

    /// <summary>The features of every frame, held-out ones included.</summary>
    public FrameMatrix Features => Set.Data.Values;

    /// <summary>Of the features.</summary>
    public Moments Moments => Linear.Moments(Context.Cancellation);

    /// <summary>At least ten modes, and the wanted CVs, if the features span them.</summary>
    public LinearVac Tica => TicaWith(Cvs.Wanted);

    /// <summary>Regularised TICA, which networks start from.</summary>
    public LinearAnswer RidgeTica => Linear.RidgeTica(Cvs, Context.Cancellation);

    public LinearVac TicaWith(int modes) => Linear.Tica(modes, Context.Cancellation);

    /// <summary>The same task with a fold held out, and a log that tells nobody; null if too few pairs are left on either side.</summary>
    public FitInput? Without(int fold)
    {
        return Linear.Without(fold) is { } part
            ? new FitInput(part, Cvs.OrFewer(), Options, Seeds.Generator(Random.Next()), Context with { Log = new RunLog() })
            : null;
    }

    /// <summary>Every frame's microstate, by k-means on the rows to learn from.</summary>
    public int[] Cluster(FrameMatrix coordinates, int states) => Microstates.Of(coordinates, Set.Segments, states, Random, Context);
}
