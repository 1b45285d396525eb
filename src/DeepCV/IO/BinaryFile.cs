namespace DeepCV.IO;

/// <summary>Buffered reading at 64-bit offsets. The length is fixed on opening, so a growing file looks still.</summary>
internal sealed class BinaryFile : IDisposable
{
    private const int ReadAhead = 1 << 16;

    /// <summary>After a jump, little is read ahead: the caller is probably hopping from header to header.</summary>
    private const int ReadAheadAfterJump = 1 << 9;

    private readonly string _path;
    private readonly Func<Stream>? _reopen;
    private Stream? _stream;
    private byte[] _buffer = [];
    private long _bufferStart,
        _position;
    private int _bufferLength;

    public BinaryFile(string path)
    {
        _path = path;
        _stream = InputFile.Open(path);
        Length = _stream.Length;
    }

    /// <summary>For a member of an archive, which can only be read forward: going back opens it anew.</summary>
    public BinaryFile(string name, long length, Func<Stream> open) => (_path, Length, _reopen) = (name, length, open);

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

        bool jumped = offset > _bufferStart + _bufferLength + (ReadAhead / 16);
        int wanted = (int)Math.Min(Math.Max(count, jumped ? ReadAheadAfterJump : ReadAhead), Length - offset);

        // What is already in the buffer is kept, so that reading straight on never goes back.
        byte[] earlier = _buffer;
        int kept = offset >= _bufferStart ? (int)Math.Max(0, _bufferStart + _bufferLength - offset) : 0;
        _buffer = wanted <= _buffer.Length ? _buffer : new byte[Math.Min(wanted + (wanted / 8L), Array.MaxLength)];
        earlier.AsSpan(_bufferLength - kept, kept).CopyTo(_buffer);
        (_bufferStart, _bufferLength) = (offset, 0);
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
            (_stream, _position) = (_reopen!(), 0);
        }

        if (_stream.CanSeek)
        {
            _stream.Position = offset;
            return _stream;
        }

        for (Span<byte> skipped = stackalloc byte[1 << 13]; _position < offset; _position += skipped.Length)
        {
            _stream.ReadExactly(skipped = skipped[..(int)Math.Min(skipped.Length, offset - _position)]);
        }

        return _stream;
    }
}
