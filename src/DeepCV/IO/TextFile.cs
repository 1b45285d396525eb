using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using System.Text.Unicode;

namespace DeepCV.IO;

/// <summary>Reads a text file line by line, keeping the place for messages. Compression, encoding and line endings are found out here.</summary>
internal sealed class TextFile : IDisposable
{
    private const int BufferSize = 1 << 16;

    private readonly StreamReader _reader;
    private readonly long _claimedBytes;
    private char[] _buffer = new char[BufferSize];
    private int _lineStart,
        _lineLength,
        _next,
        _end;
    private long _charactersRead;
    private bool _atEnd,
        _afterReturn;

    public TextFile(string path)
    {
        Path = path;
        var start = new byte[BufferSize];
        using (Stream probe = OpenBytes(out _claimedBytes))
        {
            try
            {
                Array.Resize(ref start, probe.ReadAtLeast(start, start.Length, throwOnEndOfStream: false));
            }
            catch (Exception e) when (e is InvalidDataException or IOException)
            {
                throw Unreadable(e);
            }
        }

        _reader = new StreamReader(OpenBytes(out _), EncodingOf(start), detectEncodingFromByteOrderMarks: true, BufferSize);
    }

    public string Path { get; }

    public long LineNumber { get; private set; }

    /// <summary>The current line without its ending, valid until the next move.</summary>
    public ReadOnlySpan<char> Line => _buffer.AsSpan(_lineStart, _lineLength);

    /// <summary>False for a last line with no line ending, which may have been cut off.</summary>
    public bool LineIsEnded { get; private set; }

    /// <summary>Whether a gzip stream ended early, which .NET does not report: its last four bytes then claim more than there was.</summary>
    public bool EndedEarly => _atEnd && _claimedBytes > 4 * (_charactersRead + 1);

    public static string ReadAll(string path)
    {
        const int Longest = 1 << 29;
        using var file = new TextFile(path);
        var text = new StringBuilder();
        while (file.MoveNext())
        {
            _ =
                text.Length < Longest
                    ? text.Append(file.Line).Append('\n')
                    : throw file.Error("the file is too large to be a model or a config.");
        }

        return text.ToString();
    }

    public bool MoveNext()
    {
        if (_afterReturn && (_next < _end || Refill()) && _buffer[_next] == '\n')
        {
            _next++;
        }

        int length;
        while ((length = _buffer.AsSpan(_next, _end - _next).IndexOfAny('\n', '\r')) < 0 && Refill()) { }

        LineIsEnded = length >= 0;

        // A crash can leave zeros at a file's end, and DOS left a Ctrl-Z.
        (_lineStart, _lineLength) = (_next, LineIsEnded ? length : _buffer.AsSpan(_next, _end - _next).TrimEnd("\0\u001a").Length);
        _afterReturn = LineIsEnded && _buffer[_next + length] == '\r';
        _next = LineIsEnded ? _next + length + 1 : _end;
        LineNumber += LineIsEnded || _lineLength > 0 ? 1 : 0;
        return LineIsEnded || _lineLength > 0;
    }

    /// <summary>Moves to the next line that is not blank.</summary>
    public bool MoveToText()
    {
        while (MoveNext())
        {
            if (!Line.IsWhiteSpace())
            {
                return true;
            }
        }

        return false;
    }

    public InputException Error(string cause) => new($"{Path}, line {LineNumber}: {cause}");

    public void Dispose() => _reader.Dispose();

    /// <summary>For a file without a byte-order mark. The code page is a guess, but it can change only names, never numbers.</summary>
    private static Encoding EncodingOf(ReadOnlySpan<byte> start) =>
        start switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ when Utf8.IsValid(start[..(start.LastIndexOfAnyInRange((byte)0, (byte)127) + 1)]) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252)!,
        };

    private Stream OpenBytes(out long claimedBytes)
    {
        FileStream file = InputFile.Open(Path);
        Span<byte> bytes = stackalloc byte[4];
        claimedBytes = 0;
        if (RandomAccess.Read(file.SafeFileHandle, bytes, 0) < 4 || bytes is not [0x1F, 0x8B, ..])
        {
            return file;
        }

        RandomAccess.Read(file.SafeFileHandle, bytes, file.Length - 4);
        claimedBytes = BinaryPrimitives.ReadUInt32LittleEndian(bytes);
        return new GZipStream(file, CompressionMode.Decompress);
    }

    private InputException Unreadable(Exception cause) =>
        new($"{Path}, after line {LineNumber}: {(cause is InvalidDataException ? "the gzip data is damaged." : cause.Message)}", cause);

    private bool Refill()
    {
        if (_atEnd)
        {
            return false;
        }

        Array.Copy(_buffer, _next, _buffer, 0, _end - _next);
        (_end, _next) = (_end - _next, 0);
        if (_end > Limits.LineLength)
        {
            throw new InputException(
                $"{Path}, line {LineNumber + 1}: longer than the limit of {Limits.LineLength:N0} characters. Is this a text file?"
            );
        }

        if (_end == _buffer.Length)
        {
            Array.Resize(ref _buffer, Math.Min(2 * _end, Limits.LineLength + 1));
        }

        try
        {
            int read = _reader.Read(_buffer.AsSpan(_end));
            (_end, _charactersRead, _atEnd) = (_end + read, _charactersRead + read, read == 0);
            return !_atEnd;
        }
        catch (Exception e) when (e is InvalidDataException or IOException)
        {
            throw Unreadable(e);
        }
    }
}
