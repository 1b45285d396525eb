using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace DeepCV.Learning.Runtime;

/// <summary>Edits the bytes of a 64-bit little-endian ELF library. Each edit returns whether it changed any.</summary>
internal static class ElfLibrary
{
    private const uint DynamicSymbols = 11,
        VersionNeeds = 0x6FFFFFFE;

    /// <summary>Marks a symbol version that the library asks of another as optional, so that the loader goes on without it.</summary>
    public static bool MakeWeak(Span<byte> elf, string version)
    {
        const byte WeakFlag = 2;
        bool changed = false;

        // The libraries, and each one's versions, are chained by relative offsets.
        for (Span<byte> library = Section(elf, VersionNeeds, out Span<byte> names); !library.IsEmpty; library = Next(library, 12))
        {
            for (Span<byte> need = Next(library, 8); !need.IsEmpty; need = Next(need, 12))
            {
                if (IsNamed(names, need[8..], version) && (need[4] & WeakFlag) == 0)
                {
                    need[4] |= WeakFlag;
                    changed = true;
                }
            }
        }

        return changed;

        static Span<byte> Next(Span<byte> entry, int field) =>
            ReadInt32LittleEndian(entry[field..]) is > 0 and var offset ? entry[offset..] : [];
    }

    /// <summary>Makes an exported name stand for an address of this process.</summary>
    public static bool Redirect(Span<byte> elf, string symbol, nint address)
    {
        const int EntryBytes = 24;
        const ushort Absolute = 0xFFF1;
        for (Span<byte> entry = Section(elf, DynamicSymbols, out Span<byte> names); !entry.IsEmpty; entry = entry[EntryBytes..])
        {
            if (IsNamed(names, entry, symbol))
            {
                WriteUInt16LittleEndian(entry[6..], Absolute);
                WriteInt64LittleEndian(entry[8..], address);
                return true;
            }
        }

        return false;
    }

    private static bool IsNamed(Span<byte> names, Span<byte> field, string name) =>
        names[ReadInt32LittleEndian(field)..].StartsWith(Encoding.ASCII.GetBytes(name + "\0"));

    /// <summary>The first section of a type, with the string table that it links to; empty if there is none.</summary>
    private static Span<byte> Section(Span<byte> elf, uint type, out Span<byte> names)
    {
        const int HeaderBytes = 64;
        static Span<byte> Content(Span<byte> elf, Span<byte> header) =>
            elf.Slice(ReadInt32LittleEndian(header[0x18..]), ReadInt32LittleEndian(header[0x20..]));
        Span<byte> headers = elf.StartsWith("\u007fELF\u0002\u0001"u8)
            ? elf.Slice(ReadInt32LittleEndian(elf[0x28..]), HeaderBytes * ReadUInt16LittleEndian(elf[0x3C..]))
            : [];
        for (Span<byte> header = headers; !header.IsEmpty; header = header[HeaderBytes..])
        {
            if (ReadUInt32LittleEndian(header[4..]) == type)
            {
                names = Content(elf, headers[(HeaderBytes * ReadInt32LittleEndian(header[0x28..]))..]);
                return Content(elf, header);
            }
        }

        return names = [];
    }
}
