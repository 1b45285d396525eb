using System.Globalization;
using System.Text.RegularExpressions;
using DeepCV.Trajectories;

namespace DeepCV.Selections;

/// <summary>Whether the atom at an index, from 0, is selected.</summary>
internal delegate bool AtomTest(Atom atom, int index);

/// <summary>Parses the selection language of docs/features.md. From loosest to tightest: or, and, not.</summary>
internal sealed partial class SelectionParser
{
    /// <summary>These came after the language was fixed, and so may still be values, as in 'resname SOL ION'.</summary>
    private static readonly string[] AlsoValues = ["ligand", "ion", "lipid", "segid", "chainindex"];

    private static readonly string[] Operators = ["and", "or", "not", "(", ")"];

    /// <summary>What may stand between the two ends of a range.</summary>
    private static readonly string[] RangeWords = ["to", "-", ":"];

    private readonly string _text;
    private readonly List<Token> _tokens;
    private readonly Topology _topology;
    private readonly IndexGroups? _groups;
    private readonly Vocabulary _words;
    private int _next;

    private SelectionParser(string text, Topology topology, IndexGroups? groups)
    {
        _text = text;
        _tokens = SelectionLexer.Split(text);
        _topology = topology;
        _groups = groups;
        _words = new Vocabulary(topology);
    }

    private IEnumerable<string> Keywords => [.. _words.Classes.Keys, .. _words.Names.Keys, .. _words.Numbers.Keys, "group"];

    public static AtomTest Parse(string text, Topology topology, IndexGroups? groups)
    {
        var parser = new SelectionParser(text, topology, groups);
        AtomTest test = parser.Or(0);
        if (parser._next < parser._tokens.Count)
        {
            string extra = Wording.Quote(parser._tokens[parser._next].Text);
            throw parser.Error(parser._next, $"{extra} is not expected here. Is an 'and' or an 'or' missing?");
        }

        return test;
    }

    [GeneratedRegex(@"^(?<low>-?[0-9]{1,9})(?:[-:](?<high>-?[0-9]{1,9})|(?<insertion>[A-Za-z]))?$")]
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

        if (_next == _tokens.Count)
        {
            throw Error(_next, "a keyword such as 'protein' or 'name' should follow.");
        }

        return KeywordTest(_tokens[_next++].Text);
    }

    private AtomTest KeywordTest(string keyword)
    {
        if (keyword.ToLowerInvariant() is not ("all" or "index" or "serial" or "group"))
        {
            _topology.RequireNames($"the selection {Wording.Quote(_text)}");
        }

        return keyword switch
        {
            _ when _words.Classes.TryGetValue(keyword, out AtomTest? test) => test,
            _ when _words.Names.TryGetValue(keyword, out var nameOf) => NameTest(keyword, nameOf),
            _ when _words.Numbers.TryGetValue(keyword, out var numberOf) => NumberTest(keyword, numberOf),
            _ when keyword.Equals("group", StringComparison.OrdinalIgnoreCase) => GroupTest(),
            _ => throw Error(_next - 1, $"{Wording.Quote(keyword)} is not a keyword. {Wording.Suggest(keyword, Keywords)}"),
        };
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
        bool Matches(string pattern, string name) =>
            exactCase && !Wildcard.IsPattern(pattern) ? pattern == name : Wildcard.Matches(pattern, name);
        return (atom, _) => patterns.Exists(pattern => Matches(pattern, nameOf(atom)));
    }

    private AtomTest NumberTest(string keyword, Func<Atom, int, int> numberOf)
    {
        List<NumberRange> ranges = [];
        List<int> values = Values(keyword);
        for (int i = 0; i < values.Count; i++)
        {
            int at = values[i];
            string word = _tokens[at].Text;
            if (i + 2 < values.Count && RangeWords.Any(_tokens[at + 1].Is))
            {
                word += ":" + _tokens[at + 2].Text;
                i += 2;
            }

            ranges.Add(ParseRange(word, at, takesInsertion: keyword.Equals("resid", StringComparison.OrdinalIgnoreCase)));
        }

        return (atom, index) => ranges.Exists(range => range.Holds(numberOf(atom, index), atom.Residue.Insertion));
    }

    private NumberRange ParseRange(string word, int token, bool takesInsertion)
    {
        Match match = NumberOrRange().Match(word);
        Group insertion = match.Groups["insertion"];
        if (!match.Success || (insertion.Success && !takesInsertion))
        {
            throw Error(token, $"{Wording.Quote(word)} is not a number or a range such as 5-20.");
        }

        int low = int.Parse(match.Groups["low"].ValueSpan, CultureInfo.InvariantCulture);
        int high = match.Groups["high"] is { Success: true } end ? int.Parse(end.ValueSpan, CultureInfo.InvariantCulture) : low;
        if (high < low)
        {
            throw Error(token, $"the range {Wording.Quote(word)} runs backwards.");
        }

        return new NumberRange(low, high, insertion.Value);
    }

    /// <summary>The positions of the tokens up to the next operator or keyword. Stopping at a keyword exposes a forgotten 'and'.</summary>
    private List<int> Values(string keyword)
    {
        List<int> values = [];
        bool EndsValues(Token token) => Operators.Any(token.Is) || (values.Count > 0 && Keywords.Except(AlsoValues).Any(token.Is));
        while (_next < _tokens.Count && !EndsValues(_tokens[_next]))
        {
            values.Add(_next++);
        }

        return values.Count > 0 ? values : throw Error(_next, $"'{keyword}' needs a value.");
    }

    private bool Accept(string keyword)
    {
        bool found = _next < _tokens.Count && _tokens[_next].Is(keyword);
        if (found)
        {
            _next++;
        }

        return found;
    }

    private InputException Error(int token, string cause) =>
        SelectionLexer.Error(_text, token < _tokens.Count ? _tokens[token].Position : _text.Length, cause);

    /// <summary>Both ends count. Without an insertion code it takes any.</summary>
    private readonly record struct NumberRange(int Low, int High, string Insertion)
    {
        public bool Holds(int number, string insertion) => number >= Low && number <= High && (Insertion == "" || Insertion == insertion);
    }
}
