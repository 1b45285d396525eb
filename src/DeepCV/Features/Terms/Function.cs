namespace DeepCV.Features.Terms;

/// <summary>A function of one number.</summary>
internal abstract record Function
{
    public static readonly Function Sin = new Elementary("sin"),
        Cos = new Elementary("cos"),
        Exp = new Elementary("exp"),
        Log = new Elementary("log");

    public abstract (double Value, double Slope) At(double x);
}

/// <summary>One that has the same name in C, NumPy, PyTorch and the engines' expressions.</summary>
internal sealed record Elementary(string Name) : Function
{
    public override (double Value, double Slope) At(double x) =>
        Name switch
        {
            "sin" => (Math.Sin(x), Math.Cos(x)),
            "cos" => (Math.Cos(x), -Math.Sin(x)),
            "exp" => (Math.Exp(x), Math.Exp(x)),
            "log" => (Math.Log(x), 1 / x),
            _ => throw new InvalidOperationException($"No exporter knows the function {Name}."),
        };
}

internal sealed record Power(double Exponent) : Function
{
    public override (double Value, double Slope) At(double x) => (Math.Pow(x, Exponent), Exponent * Math.Pow(x, Exponent - 1));
}
