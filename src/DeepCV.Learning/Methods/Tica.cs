using DeepCV.Learning.Data;
using DeepCV.Learning.Fitting;

namespace DeepCV.Learning.Methods;

/// <summary>Time-lagged independent component analysis: linear VAC on the features themselves.</summary>
internal static class Tica
{
    public static readonly Method Method = new("tica", Fit)
    {
        IsTica = true,
        NeedsLibtorch = false,
        NeedsCovariances = true,
    };

    /// <summary>Slow feature analysis minimises the mean squared step from frame to frame, which is TICA at a lag of one frame.</summary>
    public static readonly Method Sfa = new("sfa", input => Fit(AtOneFrame(input)))
    {
        Kind = MethodKind.SlowModesAtOneFrame,
        IsTica = true,
        NeedsLibtorch = false,
        NeedsCovariances = true,
    };

    private static Fit Fit(FitInput input)
    {
        int cvs = Rank.OfLinear(input);
        return Fitting.Fit.Of(input, input.Tica.Slowest(cvs).Modes);
    }

    /// <summary>A comparison measures every method at its own lags.</summary>
    private static FitInput AtOneFrame(FitInput input)
    {
        TrainingSet set = input.Set;
        if (set.Lag.Rows == 1)
        {
            return input;
        }

        var whole = new LinearModels(new TrainingSet(set.Dataset, set.Dataset.Time.LagOf(1)));
        LinearModels? own = set.IsWhole ? whole : whole.Without(set.HeldOutFolds[0]);
        return input with { Linear = own ?? throw InputException.ForLackOfData("Too few frames are left without this fold.") };
    }
}
