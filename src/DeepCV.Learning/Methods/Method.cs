using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;
using DeepCV.Learning.Neural;

namespace DeepCV.Learning.Methods;

/// <summary>What a method learns from, and so how its result is validated.</summary>
internal enum MethodKind
{
    /// <summary>Time-lagged pairs. One linear VAC then orders and scales its functions.</summary>
    SlowModes,

    /// <summary>The same, at a lag that is always one frame.</summary>
    SlowModesAtOneFrame,

    /// <summary>Time-lagged pairs in their order, so the dynamics need not be reversible. It orders and scales its CVs itself.</summary>
    OneWay,

    /// <summary>Single frames, and pairs only if a lag is given. It orders and scales its CVs itself.</summary>
    Map,

    /// <summary>Single frames. It orders and scales its CVs itself.</summary>
    Unsupervised,

    /// <summary>Single frames with their <see cref="StateLabels"/>. It orders and scales its CVs itself.</summary>
    Classifier,
}

/// <summary>A way to find functions of the features.</summary>
/// <param name="Name">As users give it, and as models record it.</param>
/// <param name="Fit">Learns from a training set. It is called once on all frames, and once without each fold.</param>
/// <param name="Options">The defaults of each record that it reads. The tool makes its flags from these.</param>
internal sealed record Method(string Name, Func<FitInput, Fit> Fit, params MethodOptions[] Options)
{
    public string[] Aliases { get; init; } = [];

    public MethodKind Kind { get; init; }

    /// <summary>Whether it starts from regularised TICA, which is then delivered unless the method is clearly better.</summary>
    public bool StartsFromLinear { get; init; }

    /// <summary>Whether it is plain TICA, and so needs no TICA beside it.</summary>
    public bool IsTica { get; init; }

    /// <summary>A method that can do without starts sooner, and its fits may run side by side.</summary>
    public bool NeedsLibtorch { get; init; } = true;

    /// <summary>Whether it holds the covariances of all features, however many those are.</summary>
    public bool NeedsCovariances { get; init; }

    /// <summary>Whether a classifier also learns from the frames of no state among these.</summary>
    public Func<StateLabels, bool> ReadsUnlabelled { get; init; } = _ => false;

    /// <summary>Its own test on held-out frames, beside that of its kind. It is given at least one fold.</summary>
    public Func<FitInput, CrossFit, Assessment>? Assess { get; init; }

    public IEnumerable<string> Names => Aliases.Prepend(Name);

    public bool HasLag => Kind is MethodKind.SlowModes or MethodKind.SlowModesAtOneFrame or MethodKind.OneWay;

    public bool HasNetwork => Reads(typeof(NetworkOptions));

    public FitSharing Sharing =>
        (NeedsLibtorch, HasNetwork) switch
        {
            (true, _) => FitSharing.None,
            (_, true) => FitSharing.Networks,
            _ => FitSharing.Threads,
        };

    /// <summary>Refuses too many features before they are read.</summary>
    public void RequireMemory(int features, long budget)
    {
        if (NeedsCovariances)
        {
            LinearModels.RequireMemory(features, budget, ends: Kind == MethodKind.OneWay ? 2 : 1);
        }
    }

    public bool Reads(Type options) => Options.Any(options.IsInstanceOfType);
}
