namespace DeepCV.Export;

/// <summary>The example of OPES flooding, which takes cv1 from the end of its range where the reference frame lies to the other.</summary>
internal sealed class FloodingPlan(BiasPlan plan, double start)
{
    /// <summary>In kJ/mol. It must stay below the true barrier, which only the user knows.</summary>
    private const double Barrier = 20;

    /// <summary>Shares of the range. Two states lie near its ends, and their barrier near its middle.</summary>
    private const double SparedFrom = 0.35,
        ArrivedFrom = 0.75;

    private bool Rises => start < (plan.Min + plan.Max) / 2;

    /// <summary>The flags that read its output.</summary>
    public string Reading =>
        $"--bias opes.bias --temperature {Code.Number(plan.Temperature)} --arrived 'cv1 {(Rises ? '>' : '<')} {At(ArrivedFrom)}'";

    /// <summary>The values for a template.</summary>
    public (string Key, string Value)[] Settings =>
        [
            ("LEVEL", Code.Number(Barrier)),
            ("SIGN", Rises ? "1" : "-1"),
            ("SPARED", At(SparedFrom)),
            ("ARRIVED", At(ArrivedFrom)),
            ("FROM", Rises ? At(ArrivedFrom) : "-1e30"),
            ("TO", Rises ? "1e30" : At(ArrivedFrom)),
            ("READING", Reading),
            .. plan.Settings,
        ];

    private string At(double share) => Code.Number(plan.Rounded(plan.Min + ((Rises ? share : 1 - share) * (plan.Max - plan.Min))));
}
