using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace DeepCV.Learning.Runtime;

/// <summary>Edits the bytes of a 64-bit little-endian ELF library. Each edit returns whether it changed any.</summary>
internal static class ElfLibrary
{
    /// <summary>The magic number, and then the marks of 64 bits and of little-endian order.</summary>
    private static ReadOnlySpan<byte> Signature => "\u007fELF\u0002\u0001"u8;

    /// <summary>Marks a symbol version that the library asks of another as optional, so that the loader goes on without it.</summary>
    public static bool MakeWeak(Span<byte> elf, string version)
    {
        bool changed = false;
        Span<byte> first = Section(elf, SectionHeader.VersionNeedsType, out Span<byte> names);
        for (Span<byte> library = first; !library.IsEmpty; library = Follow(library, NeededLibrary.Next))
        {
            for (Span<byte> need = Follow(library, NeededLibrary.FirstVersion); !need.IsEmpty; need = Follow(need, NeededVersion.Next))
            {
                bool isWeak = (need[NeededVersion.Flags] & NeededVersion.WeakFlag) != 0;
                if (IsNamed(names, need[NeededVersion.Name..], version) && !isWeak)
                {
                    need[NeededVersion.Flags] |= NeededVersion.WeakFlag;
                    changed = true;
                }
            }
        }

        return changed;
    }

    /// <summary>Makes an exported name stand for an address of this process.</summary>
    public static bool Redirect(Span<byte> elf, string symbol, nint address)
    {
        Span<byte> symbols = Section(elf, SectionHeader.DynamicSymbolsType, out Span<byte> names);
        for (Span<byte> entry = symbols; !entry.IsEmpty; entry = entry[Symbol.Bytes..])
        {
            if (IsNamed(names, entry[Symbol.Name..], symbol))
            {
                WriteUInt16LittleEndian(entry[Symbol.SectionIndex..], Symbol.AbsoluteSection);
                WriteInt64LittleEndian(entry[Symbol.Value..], address);
                return true;
            }
        }

        return false;
    }

    /// <summary>The entry that a field points to by a relative offset; empty at the end of a chain.</summary>
    private static Span<byte> Follow(Span<byte> entry, int field)
    {
        int offset = ReadInt32LittleEndian(entry[field..]);
        return offset > 0 ? entry[offset..] : [];
    }

    private static bool IsNamed(Span<byte> names, Span<byte> field, string name) =>
        names[ReadInt32LittleEndian(field)..].StartsWith(Encoding.ASCII.GetBytes(name + "\0"));

    /// <summary>The first section of a type, with the string table that it links to; empty if there is none.</summary>
    private static Span<byte> Section(Span<byte> elf, uint type, out Span<byte> names)
    {
        Span<byte> headers = SectionHeaders(elf);
        for (Span<byte> header = headers; !header.IsEmpty; header = header[SectionHeader.Bytes..])
        {
            if (ReadUInt32LittleEndian(header[SectionHeader.Type..]) == type)
            {
                int linked = ReadInt32LittleEndian(header[SectionHeader.Link..]);
                names = Content(elf, headers[(SectionHeader.Bytes * linked)..]);
                return Content(elf, header);
            }
        }

        names = [];
        return [];
    }

    /// <summary>Empty for any other kind of file.</summary>
    private static Span<byte> SectionHeaders(Span<byte> elf)
    {
        if (!elf.StartsWith(Signature))
        {
            return [];
        }

        int start = ReadInt32LittleEndian(elf[FileHeader.SectionHeaders..]);
        int count = ReadUInt16LittleEndian(elf[FileHeader.SectionCount..]);
        return elf.Slice(start, SectionHeader.Bytes * count);
    }

    private static Span<byte> Content(Span<byte> elf, Span<byte> header)
    {
        int start = ReadInt32LittleEndian(header[SectionHeader.Offset..]);
        int size = ReadInt32LittleEndian(header[SectionHeader.Size..]);
        return elf.Slice(start, size);
    }

    /// <summary>Byte offsets in Elf64_Ehdr.</summary>
    private static class FileHeader
    {
        public const int SectionHeaders = 0x28;
        public const int SectionCount = 0x3C;
    }

    /// <summary>Byte offsets in Elf64_Shdr, its size, and two values of its type.</summary>
    private static class SectionHeader
    {
        public const int Type = 4;
        public const int Offset = 0x18;
        public const int Size = 0x20;
        public const int Link = 0x28;
        public const int Bytes = 64;
        public const uint DynamicSymbolsType = 11;
        public const uint VersionNeedsType = 0x6FFFFFFE;
    }

    /// <summary>Byte offsets in Elf64_Sym, its size, and the section of a symbol that is not relocated.</summary>
    private static class Symbol
    {
        public const int Name = 0;
        public const int SectionIndex = 6;
        public const int Value = 8;
        public const int Bytes = 24;
        public const ushort AbsoluteSection = 0xFFF1;
    }

    /// <summary>Byte offsets in Elf64_Verneed.</summary>
    private static class NeededLibrary
    {
        public const int FirstVersion = 8;
        public const int Next = 12;
    }

    /// <summary>Byte offsets in Elf64_Vernaux, and the flag of an optional version.</summary>
    private static class NeededVersion
    {
        public const int Flags = 4;
        public const int Name = 8;
        public const int Next = 12;
        public const byte WeakFlag = 2;
    }
}
