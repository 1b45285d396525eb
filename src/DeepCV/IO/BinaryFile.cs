namespace DeepCV.IO;

/// <summary>Buffered reading at 64-bit offsets. The length is fixed on opening, so a growing file looks still.</summary>
internal sealed class BinaryFile : IDisposable
{
    private const int ReadAhead = 1 << 16;

    /// <summary>After a jump, little is read ahead: the caller is probably hopping from header to header.</summary>
    private const int ReadAheadAfterJump = 1 << 9;

    /// <summary>Skipping fewer bytes than this still counts as reading straight on.</summary>
    private const int ShortestJump = ReadAhead / 16;

    private readonly string _path;
    private readonly Func<Stream>? _reopen;
    private Stream? _stream;
    private byte[] _buffer = [];
    private long _bufferStart;
    private long _position;
    private int _bufferLength;

    public BinaryFile(string path)
    {
        _path = path;
        _stream = InputFile.Open(path);
        Length = _stream.Length;
    }

    /// <summary>For a member of an archive, which can only be read forward: going back opens it anew.</summary>
    public BinaryFile(string name, long length, Func<Stream> open)
    {
        _path = name;
        _reopen = open;
        Length = length;
    }

    public long Length { get; }

    public bool Holds(long offset, long count) => offset >= 0 && count >= 0 && count <= Length - offset;

    /// <summary>The bytes at an offset, valid until the next call.</summary>
    public ReadOnlySpan<byte> Read(long offset, long count)
    {
        if (offset < _bufferStart || count < 0 || count > _bufferStart + _bufferLength - offset)
        {
            Fill(offset, count);
        }

        return _buffer.AsSpan((int)(offset - _bufferStart), (int)count);
    }

    /// <summary>Whether only zeros follow, as a file system leaves them after a crash.</summary>
    public bool IsZeroFrom(long offset)
    {
        for (; offset < Length; offset += ReadAhead)
        {
            if (Read(offset, Math.Min(ReadAhead, Length - offset)).ContainsAnyExcept((byte)0))
            {
                return false;
            }
        }

        return true;
    }

    public void Dispose() => _stream?.Dispose();

    private void Fill(long offset, long count)
    {
        if (!Holds(offset, count) || count > Array.MaxLength)
        {
            throw new InputException(
                $"{_path}, byte {offset}: {count} bytes should follow, but the file ends at byte {Length}. It is cut off or damaged."
            );
        }

        long bufferEnd = _bufferStart + _bufferLength;
        int readAhead = offset > bufferEnd + ShortestJump ? ReadAheadAfterJump : ReadAhead;
        int wanted = (int)Math.Min(Math.Max(count, readAhead), Length - offset);

        // What is already in the buffer is kept, so that reading straight on never goes back.
        byte[] earlier = _buffer;
        int kept = offset >= _bufferStart ? (int)Math.Max(0, bufferEnd - offset) : 0;
        if (wanted > _buffer.Length)
        {
            // Packed frames differ a little in size, and the spare room saves growing for each.
            long spare = wanted / 8L;
            _buffer = new byte[Math.Min(wanted + spare, Array.MaxLength)];
        }

        earlier.AsSpan(_bufferLength - kept, kept).CopyTo(_buffer);
        _bufferStart = offset;
        _bufferLength = 0;
        try
        {
            MoveTo(offset + kept).ReadExactly(_buffer, kept, wanted - kept);
            _position = offset + wanted;
        }
        catch (Exception e) when (e is IOException or InvalidDataException)
        {
            throw new InputException($"{_path}, byte {offset}: the data cannot be read. {e.Message}", e);
        }

        _bufferLength = wanted;
    }

    private Stream MoveTo(long offset)
    {
        if (_stream is null || (!_stream.CanSeek && offset < _position))
        {
            _stream?.Dispose();
            _stream = _reopen!();
            _position = 0;
        }

        if (_stream.CanSeek)
        {
            _stream.Position = offset;
            return _stream;
        }

        Span<byte> skipped = stackalloc byte[1 << 13];
        while (_position < offset)
        {
            int count = (int)Math.Min(skipped.Length, offset - _position);
            _stream.ReadExactly(skipped[..count]);
            _position += count;
        }

        return _stream;
    }
}
