using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace DeepCV.Learning.Runtime;

/// <summary>Edits the symbol versions that a 64-bit little-endian ELF library asks of others (its .gnu.version_r section).</summary>
internal static class ElfVersionNeeds
{
    private const uint VersionNeedsSection = 0x6FFFFFFE;
    private const byte WeakFlag = 2;

    /// <summary>Marks a version as optional, so that the loader goes on without it. Returns whether a byte changed.</summary>
    public static bool MakeWeak(Span<byte> elf, string version)
    {
        if (!elf.StartsWith("\u007fELF\u0002\u0001"u8))
        {
            return false;
        }

        Span<byte> sections = elf[checked((int)ReadUInt64LittleEndian(elf[0x28..]))..];
        (int sectionSize, int sectionCount) = (ReadUInt16LittleEndian(elf[0x3A..]), ReadUInt16LittleEndian(elf[0x3C..]));
        byte[] name = Encoding.ASCII.GetBytes(version + "\0");
        bool changed = false;
        for (int i = 0; i < sectionCount; i++)
        {
            Span<byte> section = sections[(i * sectionSize)..];
            if (ReadUInt32LittleEndian(section[4..]) != VersionNeedsSection)
            {
                continue;
            }

            // sh_link names the string table, and sh_info counts the libraries. Both lists are chained by relative offsets.
            Span<byte> strings = elf[Offset(sections[(ReadInt32LittleEndian(section[0x28..]) * sectionSize)..])..];
            Span<byte> library = elf[Offset(section)..];
            for (int libraries = ReadInt32LittleEndian(section[0x2C..]); libraries > 0; libraries--)
            {
                Span<byte> need = library[ReadInt32LittleEndian(library[8..])..];
                for (int needs = ReadUInt16LittleEndian(library[2..]); needs > 0; needs--)
                {
                    if (strings[ReadInt32LittleEndian(need[8..])..].StartsWith(name) && (need[4] & WeakFlag) == 0)
                    {
                        need[4] |= WeakFlag;
                        changed = true;
                    }

                    need = need[ReadInt32LittleEndian(need[12..])..];
                }

                library = library[ReadInt32LittleEndian(library[12..])..];
            }
        }

        return changed;
    }

    private static int Offset(ReadOnlySpan<byte> section) => checked((int)ReadUInt64LittleEndian(section[0x18..]));
}
