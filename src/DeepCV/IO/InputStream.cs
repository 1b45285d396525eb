namespace DeepCV.IO;

/// <summary>What streams that only read another have in common. They own that other.</summary>
internal abstract class InputStream(Stream source) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => Source.Length;

    public override long Position
    {
        get => Source.Position;
        set => Seek(value, SeekOrigin.Begin);
    }

    protected Stream Source { get; } = source;

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => CanSeek ? Source.Seek(offset, origin) : throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        Source.Dispose();
        base.Dispose(disposing);
    }
}
