using System.Globalization;
using System.Text.RegularExpressions;

namespace DeepCV.Tests.Export;

/// <summary>Evaluates a PLUMED input by the rules of PLUMED's manual, sharing no code with the product. It rejects all that it does not know.</summary>
internal sealed partial class PlumedRules(double[] coordinates, double[][]? cell)
{
    private Dictionary<string, string> _keywords;

    public Dictionary<string, double> Values { get; } = [];

    public void Run(string input)
    {
        foreach (string line in input.Split('\n').Select(line => line.Split('#')[0].Trim()).Where(line => line.Length > 0))
        {
            string[] words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (words[0] == "PRINT")
            {
                continue;
            }

            Assert.Matches(@"^\w+:$", words[0]);
            _keywords = words[2..].Select(word => word.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[^1]);
            Values.Add(words[0][..^1], Evaluate(words[1]));
            Assert.Empty(_keywords);
        }
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static double[] Minus(double[] a, double[] b) => [.. a.Zip(b, (p, q) => p - q)];

    private static double Dot(double[] a, double[] b) => a.Zip(b, (p, q) => p * q).Sum();

    private static double[] Cross(double[] a, double[] b) =>
        [(a[1] * b[2]) - (a[2] * b[1]), (a[2] * b[0]) - (a[0] * b[2]), (a[0] * b[1]) - (a[1] * b[0])];

    [GeneratedRegex(@"^(?:(sin|cos|tanh)\(x([+-][0-9.]+(?:e[+-][0-9]+)?)?\)|x([+-][0-9.]+(?:e[+-][0-9]+)?))$")]
    private static partial Regex Function();

    private double Evaluate(string action)
    {
        switch (action)
        {
            case "DISTANCE":
                double[] bond = Assert.Single(Bonds());
                return Math.Sqrt(Dot(bond, bond));
            case "TORSION":
                double[][] b = Bonds();
                return Math.Atan2(Math.Sqrt(Dot(b[1], b[1])) * Dot(b[0], Cross(b[1], b[2])), Dot(Cross(b[0], b[1]), Cross(b[1], b[2])));
            case "COMBINE":
                (double[] arguments, string[] coefficients) = (Arguments(), Take("COEFFICIENTS").Split(','));
                Assert.Equal(arguments.Length, coefficients.Length);
                return Dot(arguments, Array.ConvertAll(coefficients, Number));
            case "CUSTOM":
                Match match = Function().Match(Take("FUNC"));
                Assert.True(match.Success);
                double x =
                    Assert.Single(Arguments())
                    + (match.Groups[2].Value + match.Groups[3].Value is { Length: > 0 } shift ? Number(shift) : 0);
                return match.Groups[1].Value switch
                {
                    "sin" => Math.Sin(x),
                    "cos" => Math.Cos(x),
                    "tanh" => Math.Tanh(x),
                    _ => x,
                };
            default:
                throw new InvalidOperationException($"{action} is not an action of a default PLUMED build that these rules know.");
        }
    }

    private string Take(string keyword) =>
        _keywords.Remove(keyword, out string value) ? value : throw new InvalidOperationException($"{keyword} is missing.");

    private double[] Arguments()
    {
        Assert.Equal("NO", Take("PERIODIC"));
        return [.. Take("ARG").Split(',').Select(label => Values[label])];
    }

    /// <summary>From each listed atom, counted from 1, to the nearest image of the next.</summary>
    private double[][] Bonds()
    {
        bool periodic = !_keywords.Remove("NOPBC") && cell is not null;
        double[][] atoms =
        [
            .. Take("ATOMS").Split(',').Select(number => coordinates.Skip(3 * ((int)Number(number) - 1)).Take(3).ToArray()),
        ];
        return [.. atoms.Zip(atoms[1..], (from, to) => periodic ? Nearest(Minus(to, from)) : Minus(to, from))];
    }

    private double[] Nearest(double[] separation)
    {
        IEnumerable<int> shifts = Enumerable.Range(-5, 11);
        return (
            from i in shifts
            from j in shifts
            from k in shifts
            select separation.Select((value, axis) => value + (i * cell[0][axis]) + (j * cell[1][axis]) + (k * cell[2][axis])).ToArray()
        ).MinBy(image => Dot(image, image));
    }
}
