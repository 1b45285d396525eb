using DeepCV.Learning.Fitting;
using DeepCV.Learning.Methods;
using DeepCV.Learning.Neural;

namespace DeepCV.Learning;

/// <summary>The options of <c>hde</c>.</summary>
public sealed record VampOptions : MethodOptions
{
    /// <summary><c>vamp-2</c>, <c>vamp-r</c> or <c>timescales</c> (their sum).</summary>
    [Option("The score to maximise", Choices = ["vamp-2", "vamp-r", "timescales"])]
    public string Loss { get; init; } = "vamp-2";

    /// <summary>The r of the loss <c>vamp-r</c>.</summary>
    [Option("The r of the loss vamp-r", Min = 1, Max = 1000)]
    public double VampExponent { get; init; } = 1;

    internal override string? WhyUnused(string option) =>
        option == nameof(VampExponent) && Loss != "vamp-r" ? "`VampExponent` applies only with `Loss` vamp-r." : null;
}

/// <summary>
/// The hierarchical dynamics encoder (Chen, Sidky and Ferguson, 2019), also published as SRV and Deep-TICA:
/// one network on both ends of each pair, trained to make its outputs as slow as they can be.
/// </summary>
internal static class Hde
{
    public static readonly Method Method = new("hde", Fit, new NetworkOptions(), new VampOptions())
    {
        Aliases = ["srv", "deep-tica"],
        StartsFromLinear = true,
        NeedsLibtorch = false,
    };

    private static Fit Fit(FitInput input)
    {
        VampOptions options = input.Options.Get<VampOptions>();
        VampLoss loss = VampLoss.Named(options.Loss, options.VampExponent);
        return NetworkSearch.Run(
            input,
            (_, cvs) => new SlownessObjective(cvs, loss, input.Context.IsEager),
            Pace.OfHdeOn(input.Features.Rows)
        );
    }
}
