using System.Buffers;
using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using System.Text.Unicode;

namespace DeepCV.IO;

/// <summary>Reads a text file line by line, keeping the place for messages. It finds out compression, encoding and line endings.</summary>
internal sealed class TextFile : IDisposable
{
    private const int BufferSize = 1 << 16;
    private const int BytesAtOnce = 1 << 14;
    private const int MostBytesPerCharacter = 4;
    private const int WesternCodePage = 1252;

    private readonly StreamReader _reader;
    private readonly long _claimedBytes;

    /// <summary>From a pool, since clearing and collecting a new one costs as much as reading a short file.</summary>
    private char[]? _rented;
    private char[] _buffer;
    private int _lineStart;
    private int _lineLength;
    private int _next;
    private int _end;
    private long _charactersRead;
    private bool _atEnd;
    private bool _afterReturn;

    public TextFile(string path)
    {
        Path = path;
        using IMemoryOwner<byte> sample = MemoryPool<byte>.Shared.Rent(BufferSize);
        Span<byte> start = sample.Memory.Span[..BufferSize];
        using (Stream probe = OpenBytes(out _claimedBytes))
        {
            try
            {
                start = start[..probe.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
            }
            catch (Exception e) when (e is InvalidDataException or IOException)
            {
                throw Unreadable(e);
            }
        }

        _reader = new StreamReader(OpenBytes(out _), EncodingOf(start), detectEncodingFromByteOrderMarks: true, BytesAtOnce);
        _buffer = _rented = ArrayPool<char>.Shared.Rent(BufferSize);
    }

    public string Path { get; }

    public long LineNumber { get; private set; }

    /// <summary>The current line without its ending, valid until the next move.</summary>
    public ReadOnlySpan<char> Line => _buffer.AsSpan(_lineStart, _lineLength);

    /// <summary>False for a last line with no line ending, which may have been cut off.</summary>
    public bool LineIsEnded { get; private set; }

    /// <summary>Whether a gzip stream ended early, which .NET does not report. Its last four bytes then claim too much.</summary>
    public bool EndedEarly => _atEnd && _claimedBytes > MostBytesPerCharacter * (_charactersRead + 1);

    public static string ReadAll(string path)
    {
        // Half of what a string can hold.
        const int Longest = 1 << 29;
        using var file = new TextFile(path);
        var text = new StringBuilder();
        while (file.MoveNext())
        {
            if (text.Length >= Longest)
            {
                throw file.Error("the file is too large to be a model or a config.");
            }

            text.Append(file.Line).Append('\n');
        }

        return text.ToString();
    }

    public bool MoveNext()
    {
        if (_afterReturn && (_next < _end || Refill()) && _buffer[_next] == '\n')
        {
            _next++;
        }

        int length = FindLineEnding();
        LineIsEnded = length >= 0;
        _lineStart = _next;
        if (LineIsEnded)
        {
            _lineLength = length;
            _afterReturn = _buffer[_next + length] == '\r';
            _next += length + 1;
        }
        else
        {
            // A crash can leave zeros at a file's end, and DOS left a Ctrl-Z.
            _lineLength = _buffer.AsSpan(_next, _end - _next).TrimEnd("\0\u001a").Length;
            _afterReturn = false;
            _next = _end;
            if (_lineLength == 0)
            {
                return false;
            }
        }

        LineNumber++;
        return true;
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

    public void Dispose()
    {
        _reader.Dispose();
        if (_rented is not null)
        {
            ArrayPool<char>.Shared.Return(_rented);
            (_rented, _buffer) = (null, []);
        }
    }

    /// <summary>For a file without a byte-order mark. The code page is a guess, but it can change only names, never numbers.</summary>
    private static Encoding EncodingOf(ReadOnlySpan<byte> start) =>
        start switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ when IsUtf8(start) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(WesternCodePage)!,
        };

    /// <summary>The sample may end within a character, so only the part up to its last ASCII one counts.</summary>
    private static bool IsUtf8(ReadOnlySpan<byte> start)
    {
        int lastAscii = start.LastIndexOfAnyInRange((byte)0, (byte)127);
        return Utf8.IsValid(start[..(lastAscii + 1)]);
    }

    /// <summary>Reads on until the buffer holds the next line, and gives its length; -1 if it has no ending.</summary>
    private int FindLineEnding()
    {
        int length;
        do
        {
            length = _buffer.AsSpan(_next, _end - _next).IndexOfAny('\n', '\r');
        } while (length < 0 && Refill());

        return length;
    }

    private Stream OpenBytes(out long claimedBytes)
    {
        FileStream file = InputFile.Open(Path);
        Span<byte> bytes = stackalloc byte[4];
        claimedBytes = 0;
        if (RandomAccess.Read(file.SafeFileHandle, bytes, 0) < bytes.Length || bytes is not [0x1F, 0x8B, ..])
        {
            return bytes is [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9'] ? new Bzip2Input(file) : file;
        }

        RandomAccess.Read(file.SafeFileHandle, bytes, file.Length - 4);
        claimedBytes = BinaryPrimitives.ReadUInt32LittleEndian(bytes);
        return new GZipStream(file, CompressionMode.Decompress);
    }

    private InputException Unreadable(Exception cause) =>
        new(
            $"{Path}, after line {LineNumber}: "
                + $"{(cause is InvalidDataException ? $"the {(cause.InnerException is null ? "gzip" : "bzip2")} data is damaged." : cause.Message)}",
            cause
        );

    private bool Refill()
    {
        if (_atEnd)
        {
            return false;
        }

        Array.Copy(_buffer, _next, _buffer, 0, _end - _next);
        _end -= _next;
        _next = 0;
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
            _end += read;
            _charactersRead += read;
            _atEnd = read == 0;
            return !_atEnd;
        }
        catch (Exception e) when (e is InvalidDataException or IOException)
        {
            throw Unreadable(e);
        }
    }
}
