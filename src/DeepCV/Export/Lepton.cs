using DeepCV.Features.Terms;
using static DeepCV.Export.Code;

namespace DeepCV.Export;

/// <summary>Terms as text for Lepton, the expression parser of PLUMED, Colvars and OpenMM.</summary>
internal static class Lepton
{
    /// <summary>The caller spells each measure, and each weight and constant of a sum.</summary>
    public static string Of(Term term, Func<Measure, string> measure, Func<double, string> number) =>
        term switch
        {
            Applied applied => Of(applied.Function, Of(applied.Argument, measure, number)),
            WeightedSum sum => Of(sum, measure, number),
            _ => measure((Measure)term),
        };

    /// <summary>The argument must be a name, a call, or in brackets; so is the result.</summary>
    public static string Of(Function function, string x) =>
        function switch
        {
            Elementary elementary => $"{elementary.Name}({x})",
            Power power => $"({x}^({Number(power.Exponent)}))",
            _ => Of((RationalSwitch)function, x),
        };

    /// <summary>One output of a softmax over some names.</summary>
    public static string Softmax(string own, IEnumerable<string> all) =>
        $"(exp({own})/({string.Join('+', all.Select(name => $"exp({name})"))}))";

    private static string Of(WeightedSum sum, Func<Measure, string> measure, Func<double, string> number)
    {
        IEnumerable<string> products = sum.Terms.Zip(sum.Weights, (term, weight) => $"{number(weight)}*{Of(term, measure, number)}");
        return $"({number(sum.Constant)}+{string.Join('+', products)})";
    }

    /// <summary>Dividing out 1 - x leaves two geometric sums, and no 0 / 0 at x = 1.</summary>
    private static string Of(RationalSwitch function, string r)
    {
        string x = $"max(0,({r}-{Number(function.D0)})/{Number(function.R0)})";
        string Series(int terms) => string.Concat(Enumerable.Repeat($"(1+{x}*", terms - 1)) + "1" + new string(')', terms - 1);
        string uncut = function.M == 2 * function.N ? $"(1/(1+{x}^{function.N}))" : $"({Series(function.N)}/{Series(function.M)})";
        return function.Dmax is null ? uncut : $"max(0,({uncut}-{Number(function.Shift)})/{Number(1 - function.Shift)})";
    }
}
