using System.IO.Hashing;
using System.Text;

namespace DeepCV;

/// <summary>Tells contents apart. It is no cryptographic hash: those need the system's OpenSSL, without which .NET aborts.</summary>
internal static class Digest
{
    public const int Length = 16;

    public static byte[] Of(ReadOnlySpan<byte> bytes) => XxHash128.Hash(bytes);

    public static byte[] Of(string text) => Of(Encoding.UTF8.GetBytes(text));

    public static byte[] Of(Stream stream)
    {
        var hash = new XxHash128();
        hash.Append(stream);
        return hash.GetCurrentHash();
    }
}
