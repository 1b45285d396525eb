namespace DeepCV.IO;

/// <summary>For a library that would read a damaged file for ever: it fails at the file's end, and when pointers lead in a circle.</summary>
internal sealed class WaryInput(FileStream file) : InputStream(new BufferedStream(file))
{
    /// <summary>No sound request reads a file so many times over.</summary>
    private const int MostPasses = 50;

    private readonly long _length = file.Length;
    private long _read;

    public override bool CanSeek => true;

    public void StartRequest() => _read = 0;

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        Source.ReadExactly(buffer);
        _read += 1 + buffer.Length;
        return _read <= MostPasses * _length ? buffer.Length : throw new InvalidDataException("Its pointers lead in a circle.");
    }
}
