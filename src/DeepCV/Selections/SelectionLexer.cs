namespace DeepCV.Selections;

/// <summary>A word or parenthesis of a selection. A quoted word is never a keyword.</summary>
internal readonly record struct Token(string Text, int Position, bool Quoted)
{
    public bool Is(string keyword) => !Quoted && Text.Equals(keyword, StringComparison.OrdinalIgnoreCase);
}

/// <summary>Splits a selection into tokens.</summary>
internal static class SelectionLexer
{
    public static List<Token> Split(string text)
    {
        List<Token> tokens = [];
        for (int start = 0, end; start < text.Length; start = end)
        {
            char first = text[start];
            end = start + 1;

            // Only at the start of a word is ' a quote: nucleic acids have atoms such as C1'.
            if (first is '"' or '\'')
            {
                end = text.IndexOf(first, end) + 1;
                if (end == 0)
                {
                    throw Error(text, start, "the quote is not closed.");
                }

                tokens.Add(new Token(text[(start + 1)..(end - 1)], start, Quoted: true));
            }
            else if (first is '(' or ')')
            {
                tokens.Add(new Token(text[start..end], start, Quoted: false));
            }
            else if (!char.IsWhiteSpace(first))
            {
                while (end < text.Length && !char.IsWhiteSpace(text[end]) && text[end] is not ('(' or ')'))
                {
                    end++;
                }

                tokens.Add(new Token(text[start..end], start, Quoted: false));
            }
        }

        return tokens;
    }

    public static InputException Error(string text, int position, string cause) =>
        new($"Selection {Wording.Quote(text)}, character {position + 1}: {cause}");
}
