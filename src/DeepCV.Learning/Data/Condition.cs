using System.Text.RegularExpressions;
using DeepCV.IO;

namespace DeepCV.Learning.Data;

/// <summary>A quantity in every frame, and its period or 0.</summary>
internal sealed record Quantity(string Name, double[] Values, double Period);

/// <summary>
/// Reads <c>NAME: CONDITION</c>. A condition compares quantities with numbers, and joins those with not, and, or and brackets.
/// </summary>
internal sealed partial class Condition
{
    /// <summary>Keeps the parser's recursion shallow.</summary>
    private const int MostWords = 500;

    private readonly string _text;
    private readonly string _option;
    private readonly Func<string, Quantity> _find;
    private readonly Queue<string> _words;

    /// <param name="text">As the user wrote it.</param>
    /// <param name="find">Gives the quantity of a name, or throws.</param>
    /// <param name="option">That the text was given as.</param>
    /// <param name="needsName">If not, the name and its colon may be left out.</param>
    public Condition(string text, Func<string, Quantity> find, string option = "Conditions", bool needsName = true)
    {
        (_text, _find, _option) = (text, find, option);
        (Name, string condition) = text.Split(':', 2, StringSplitOptions.TrimEntries) switch
        {
            [{ Length: > 0 } name, var rest] => (name, rest),
            [var whole] when !needsName => ("", whole),
            _ => throw Error("a state takes a name, a colon and a condition, as in 'bound: d < 0.5'."),
        };
        _words = new Queue<string>(Word().Matches(condition).Select(word => word.Value));
        Holds = _words.Count <= MostWords ? Any() : throw Error($"the condition has over {MostWords} words.");
        if (_words.TryPeek(out string? stray))
        {
            throw Error($"{Wording.Quote(stray)} does not belong here. Join comparisons with 'and' or 'or'.");
        }
    }

    public string Name { get; }

    /// <summary>For a row.</summary>
    public Func<int, bool> Holds { get; }

    [GeneratedRegex("""[<>]=?|[()]|"[^"]*"|[^\s<>()]+""")]
    private static partial Regex Word();

    private static bool IsComparison(string word) => word is "<" or "<=" or ">" or ">=";

    private static bool Compare(double left, string comparison, double right) =>
        comparison switch
        {
            "<" => left < right,
            "<=" => left <= right,
            ">" => left > right,
            _ => left >= right,
        };

    private InputException Error(string cause) => new($"`{_option}` {Wording.Quote(_text)}: {cause}");

    private bool Takes(string word) =>
        _words.TryPeek(out string? next) && next.Equals(word, StringComparison.OrdinalIgnoreCase) && _words.TryDequeue(out _);

    private Func<int, bool> Any()
    {
        Func<int, bool> first = All();
        return Takes("or") && Any() is var rest ? row => first(row) || rest(row) : first;
    }

    private Func<int, bool> All()
    {
        Func<int, bool> first = One();
        return Takes("and") && All() is var rest ? row => first(row) && rest(row) : first;
    }

    private Func<int, bool> One()
    {
        if (Takes("not"))
        {
            Func<int, bool> negated = One();
            return row => !negated(row);
        }

        if (!Takes("("))
        {
            return Comparison();
        }

        Func<int, bool> inner = Any();
        return Takes(")") ? inner : throw Error("a bracket is not closed.");
    }

    private Func<int, bool> Comparison()
    {
        List<string> chain = [_words.TryDequeue(out string? first) ? first : ""];
        while (_words.Count > 1 && IsComparison(_words.Peek()))
        {
            chain.AddRange(_words.Dequeue(), _words.Dequeue());
        }

        static double? Number(string word) => Cells.TryNumber(word, out double value) && double.IsFinite(value) ? value : null;
        return chain switch
        {
            [var name, var sign, var limit] when Number(limit) is { } number && Checked(name, number).Values is var values => row =>
                Compare(values[row], sign, number),
            [var limit, var sign, var name] when Number(limit) is { } number && Checked(name, number).Values is var values => row =>
                Compare(number, sign, values[row]),
            [var left, var sign, var name, var next, var right]
                when sign[0] == next[0] && (Number(left), Number(right)) is ({ } a, { } b) => Between(
                Checked(name, Math.Max(Math.Abs(a), Math.Abs(b))),
                (a, sign),
                (b, next)
            ),
            _ => throw Error($"{Wording.Quote(string.Join(' ', chain))} is no comparison. Write it as 'x < 1' or '0 < x < 1'."),
        };
    }

    private Quantity Checked(string name, double limit)
    {
        const double Rounding = 1.01;
        Quantity quantity = _find(name.Trim('"'));
        return quantity.Period == 0 || Math.Abs(limit) <= Rounding * quantity.Period
            ? quantity
            : throw Error(
                $"{Wording.Quote(quantity.Name)} has a period of {Wording.Number(quantity.Period)}, "
                    + $"so {Wording.Number(limit)} is in another unit."
            );
    }

    /// <summary>A range of an angle may reach across the end of its period.</summary>
    private static Func<int, bool> Between(Quantity quantity, (double Limit, string Sign) left, (double Limit, string Sign) right)
    {
        double start = Math.Min(left.Limit, right.Limit);
        double Turned(double value) =>
            quantity.Period == 0 ? value : value - (quantity.Period * Math.Floor((value - start) / quantity.Period));
        return row =>
            Turned(quantity.Values[row]) is var value && Compare(left.Limit, left.Sign, value) && Compare(value, right.Sign, right.Limit);
    }
}
