using System.Globalization;
using System.Text.RegularExpressions;
using DeepCV.Trajectories;

namespace DeepCV.Selections;

/// <summary>Whether the atom at an index, from 0, is selected.</summary>
internal delegate bool AtomTest(Atom atom, int index);

/// <summary>Parses the selection language of docs/features.md. From loosest to tightest: or, and, not.</summary>
internal sealed partial class SelectionParser
{
    private static readonly Dictionary<string, AtomTest> Classes = new(StringComparer.OrdinalIgnoreCase)
    {
        ["all"] = (_, _) => true,
        ["protein"] = (atom, _) => ResidueNames.IsProtein(atom.Residue.Name),
        ["backbone"] = (atom, _) => ResidueNames.IsProtein(atom.Residue.Name) && atom.Name is "N" or "CA" or "C" or "O",
        ["nucleic"] = (atom, _) => ResidueNames.IsNucleic(atom.Residue.Name),
        ["water"] = (atom, _) => ResidueNames.IsWater(atom.Residue.Name),
        ["hydrogen"] = (atom, _) => atom.Element == "H",
        ["heavy"] = (atom, _) => atom.Element != "H" && (atom.Element != "" || !Elements.IsVirtualSite(atom.Name)),
    };

    private static readonly Dictionary<string, Func<Atom, string>> Names = new(StringComparer.OrdinalIgnoreCase)
    {
        ["name"] = atom => atom.Name,
        ["resname"] = atom => atom.Residue.Name,
        ["element"] = atom => atom.Element,
        ["chain"] = atom => atom.Residue.Chain,
    };

    private static readonly Dictionary<string, Func<Atom, int, int>> Numbers = new(StringComparer.OrdinalIgnoreCase)
    {
        ["resid"] = (atom, _) => atom.Residue.Number,
        ["resindex"] = (atom, _) => atom.Residue.Index,
        ["index"] = (_, index) => index,
        ["serial"] = (_, index) => index + 1,
    };

    private readonly string _text;
    private readonly List<Token> _tokens;
    private readonly Topology _topology;
    private readonly IndexGroups? _groups;
    private int _next;

    private SelectionParser(string text, Topology topology, IndexGroups? groups) =>
        (_text, _tokens, _topology, _groups) = (text, SelectionLexer.Split(text), topology, groups);

    private static IEnumerable<string> Keywords => Classes.Keys.Concat(Names.Keys).Concat(Numbers.Keys).Append("group");

    public static AtomTest Parse(string text, Topology topology, IndexGroups? groups)
    {
        var parser = new SelectionParser(text, topology, groups);
        AtomTest test = parser.Or(0);
        return parser._next == parser._tokens.Count
            ? test
            : throw parser.Error(
                parser._next,
                $"{Wording.Quote(parser._tokens[parser._next].Text)} is not expected here. Is an 'and' or an 'or' missing?"
            );
    }

    [GeneratedRegex(@"^(-?[0-9]{1,9})(?:[-:](-?[0-9]{1,9})|([A-Za-z]))?$")]
    private static partial Regex NumberOrRange();

    private AtomTest Or(int depth)
    {
        List<AtomTest> terms = Joined("or", () => And(depth));
        return terms.Count == 1 ? terms[0] : (atom, index) => terms.Exists(term => term(atom, index));
    }

    private AtomTest And(int depth)
    {
        List<AtomTest> terms = Joined("and", () => Term(depth));
        return terms.Count == 1 ? terms[0] : (atom, index) => terms.TrueForAll(term => term(atom, index));
    }

    private List<AtomTest> Joined(string word, Func<AtomTest> term)
    {
        List<AtomTest> terms = [term()];
        while (Accept(word))
        {
            terms.Add(term());
        }

        return terms;
    }

    private AtomTest Term(int depth)
    {
        if (depth > Limits.SelectionDepth)
        {
            throw Error(_next, $"nested deeper than the limit of {Limits.SelectionDepth}.");
        }

        if (Accept("not"))
        {
            AtomTest negated = Term(depth + 1);
            return (atom, index) => !negated(atom, index);
        }

        if (Accept("("))
        {
            AtomTest inner = Or(depth + 1);
            return Accept(")") ? inner : throw Error(_next, "a ')' is missing.");
        }

        string keyword =
            _next < _tokens.Count ? _tokens[_next++].Text : throw Error(_next, "a keyword such as 'protein' or 'name' should follow.");
        if (keyword.ToLowerInvariant() is not ("all" or "index" or "serial" or "group"))
        {
            _topology.RequireNames($"the selection {Wording.Quote(_text)}");
        }

        return Classes.TryGetValue(keyword, out AtomTest? test) ? test
            : Names.TryGetValue(keyword, out var name) ? NameTest(keyword, name)
            : Numbers.TryGetValue(keyword, out var number) ? NumberTest(keyword, number)
            : keyword.Equals("group", StringComparison.OrdinalIgnoreCase) ? GroupTest()
            : throw Error(_next - 1, $"{Wording.Quote(keyword)} is not a keyword. {Wording.Suggest(keyword, Keywords)}");
    }

    private AtomTest GroupTest()
    {
        IndexGroups groups = _groups ?? throw Error(_next - 1, "a group needs its GROMACS index file. Give that with `Index`.");
        HashSet<int> atoms = [.. Values("group").SelectMany(token => groups.Find(_tokens[token].Text, _topology.Atoms.Count))];
        return (_, index) => atoms.Contains(index);
    }

    private AtomTest NameTest(string keyword, Func<Atom, string> nameOf)
    {
        List<string> patterns = [.. Values(keyword).Select(index => _tokens[index].Text)];

        // Large assemblies have both a chain A and a chain a.
        bool exactCase = keyword.Equals("chain", StringComparison.OrdinalIgnoreCase);
        return (atom, _) =>
            patterns.Exists(pattern =>
                exactCase && !Wildcard.IsPattern(pattern) ? pattern == nameOf(atom) : Wildcard.Matches(pattern, nameOf(atom))
            );
    }

    private AtomTest NumberTest(string keyword, Func<Atom, int, int> numberOf)
    {
        List<(int Low, int High, string Insertion)> ranges = [];
        List<int> values = Values(keyword);
        for (int i = 0; i < values.Count; i++)
        {
            int at = values[i];
            string word = _tokens[at].Text;
            if (i + 2 < values.Count && (_tokens[at + 1].Is("to") || _tokens[at + 1].Is("-") || _tokens[at + 1].Is(":")))
            {
                word += ":" + _tokens[at + 2].Text;
                i += 2;
            }

            Match match = NumberOrRange().Match(word);
            if (!match.Success || (match.Groups[3].Success && !keyword.Equals("resid", StringComparison.OrdinalIgnoreCase)))
            {
                throw Error(at, $"{Wording.Quote(word)} is not a number or a range such as 5-20.");
            }

            int low = int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
            int high = match.Groups[2].Success ? int.Parse(match.Groups[2].ValueSpan, CultureInfo.InvariantCulture) : low;
            ranges.Add(
                high >= low ? (low, high, match.Groups[3].Value) : throw Error(at, $"the range {Wording.Quote(word)} runs backwards.")
            );
        }

        return (atom, index) =>
            ranges.Exists(range =>
                numberOf(atom, index) is var n
                && n >= range.Low
                && n <= range.High
                && (range.Insertion == "" || range.Insertion == atom.Residue.Insertion)
            );
    }

    /// <summary>The positions of the tokens up to the next operator or keyword. Stopping at a keyword exposes a forgotten 'and'.</summary>
    private List<int> Values(string keyword)
    {
        List<int> values = [];
        while (
            _next < _tokens.Count
            && _tokens[_next] is var token
            && !(
                token.Is("and")
                || token.Is("or")
                || token.Is("not")
                || token.Is("(")
                || token.Is(")")
                || (values.Count > 0 && Keywords.Any(token.Is))
            )
        )
        {
            values.Add(_next++);
        }

        return values.Count > 0 ? values : throw Error(_next, $"'{keyword}' needs a value.");
    }

    private bool Accept(string keyword)
    {
        bool found = _next < _tokens.Count && _tokens[_next].Is(keyword);
        _next += found ? 1 : 0;
        return found;
    }

    private InputException Error(int token, string cause) =>
        SelectionLexer.Error(_text, token < _tokens.Count ? _tokens[token].Position : _text.Length, cause);
}
