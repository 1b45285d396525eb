namespace DeepCV.Export;

/// <summary>The examples for rates, whose runs take cv1 from one end of its range to the other.</summary>
internal static class EscapePlan
{
    /// <summary>In kJ/mol. It must stay below the true barrier, which only the user knows.</summary>
    private const double Barrier = 20;

    /// <summary>Shares of the range. Two states lie near its ends, and their barrier near its middle.</summary>
    private const double SparedFrom = 0.35,
        ArrivedFrom = 0.75;

    /// <summary>Steps between the hills of infrequent metadynamics: 20 ps at 2 fs a step.</summary>
    private const int RarePace = 10_000;

    /// <summary>The values for a template. Runs start at the end where the reference frame lies.</summary>
    public static (string Key, string Value)[] Settings(ExportJob job)
    {
        BiasPlan plan = job.Bias;
        (string low, string high) = (Code.Number(plan.Rounded(plan.Min)), Code.Number(plan.Rounded(plan.Max)));
        bool rises = job.Expected[0] < (plan.Min + plan.Max) / 2;
        return
        [
            ("START", rises ? low : high),
            ("END", rises ? high : low),
            ("LEVEL", Code.Number(Barrier)),
            ("SPARED", Code.Number(SparedFrom)),
            ("ARRIVED", Code.Number(ArrivedFrom)),
            ("RARE_PACE", Code.Number(RarePace)),
            .. plan.Settings,
        ];
    }
}
