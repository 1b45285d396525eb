using System.Text;

namespace DeepCV.IO;

/// <summary>Reads a text file line by line, keeping the place for messages.</summary>
internal sealed class TextFile : IDisposable
{
    private readonly StreamReader _reader;
    private char[] _buffer = new char[1 << 16];
    private int _lineStart, _lineLength, _next, _end;

    public TextFile(string path)
    {
        Path = path;
        _reader = new StreamReader(InputFile.Open(path), Encoding.UTF8, detectEncodingFromByteOrderMarks: true, 1 << 16);
    }

    public string Path { get; }

    public long LineNumber { get; private set; }

    /// <summary>The current line without its ending, valid until the next move.</summary>
    public ReadOnlySpan<char> Line => _buffer.AsSpan(_lineStart, _lineLength);

    public static string ReadAll(string path)
    {
        using var file = new TextFile(path);
        var text = new StringBuilder();
        while (file.MoveNext())
        {
            text.Append(file.Line).Append('\n');
        }

        return text.ToString();
    }

    public bool MoveNext()
    {
        int length;
        while ((length = _buffer.AsSpan(_next, _end - _next).IndexOf('\n')) < 0 && Refill())
        {
        }

        if (length < 0 && _next == _end)
        {
            return false;
        }

        (_lineStart, _lineLength) = (_next, length < 0 ? _end - _next : length);
        _next = Math.Min(_end, _lineStart + _lineLength + 1);
        _lineLength = Line.TrimEnd('\r').Length;
        LineNumber++;
        return true;
    }

    public InputException Error(string cause) => new($"{Path}, line {LineNumber}: {cause}");

    public void Dispose() => _reader.Dispose();

    private bool Refill()
    {
        Array.Copy(_buffer, _next, _buffer, 0, _end - _next);
        (_end, _next) = (_end - _next, 0);
        if (_end > Limits.LineLength)
        {
            throw new InputException($"{Path}, line {LineNumber + 1}: longer than the limit of {Limits.LineLength:N0} characters. Is this a text file?");
        }

        if (_end == _buffer.Length)
        {
            Array.Resize(ref _buffer, 2 * _end);
        }

        int read = _reader.Read(_buffer.AsSpan(_end));
        _end += read;
        return read > 0;
    }
}
