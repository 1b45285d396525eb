namespace DeepCV.IO;

/// <summary>Buffered reading at 64-bit offsets. The length is fixed on opening, so a growing file looks still.</summary>
internal sealed class BinaryFile : IDisposable
{
    private const int ReadAhead = 1 << 16;

    /// <summary>After a jump, little is read ahead: the caller is probably hopping from header to header.</summary>
    private const int ReadAheadAfterJump = 1 << 9;

    private readonly Stream _stream;
    private readonly string _path;
    private byte[] _buffer = new byte[ReadAhead];
    private long _bufferStart;
    private int _bufferLength;

    public BinaryFile(string path)
    {
        _path = path;
        _stream = InputFile.Open(path);
        Length = _stream.Length;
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

    public void Dispose() => _stream.Dispose();

    private void Fill(long offset, long count)
    {
        if (!Holds(offset, count) || count > Array.MaxLength)
        {
            throw new InputException($"{_path}, byte {offset}: {count} bytes should follow, but the file ends at byte {Length}. It is cut off or damaged.");
        }

        bool jumped = offset > _bufferStart + _bufferLength + (ReadAhead / 16);
        int wanted = (int)Math.Min(Math.Max(count, jumped ? ReadAheadAfterJump : ReadAhead), Length - offset);
        if (wanted > _buffer.Length)
        {
            _buffer = new byte[Math.Min(wanted + (wanted / 8L), Array.MaxLength)];
        }

        (_bufferStart, _bufferLength) = (offset, 0);
        try
        {
            _stream.Position = offset;
            _stream.ReadExactly(_buffer, 0, wanted);
        }
        catch (IOException e)
        {
            throw new InputException($"{_path}, byte {offset}: {e.Message}", e);
        }

        _bufferLength = wanted;
    }
}
