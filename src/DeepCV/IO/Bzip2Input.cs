using SharpCompress.Compressors;
using SharpCompress.Compressors.BZip2;

namespace DeepCV.IO;

/// <summary>Unpacks bzip2, also of several streams in a row. Whatever the decoder throws on damage becomes one kind of error.</summary>
internal sealed class Bzip2Input(Stream packed) : InputStream(new BufferedStream(packed))
{
    private BZip2Stream? _decoder;

    public override int Read(byte[] buffer, int offset, int count)
    {
        try
        {
            _decoder ??= BZip2Stream.Create(Source, CompressionMode.Decompress, decompressConcatenated: true);
            return _decoder.Read(buffer, offset, count);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            throw new InvalidDataException(e.Message, e);
        }
    }

    protected override void Dispose(bool disposing)
    {
        _decoder?.Dispose();
        base.Dispose(disposing);
    }
}
