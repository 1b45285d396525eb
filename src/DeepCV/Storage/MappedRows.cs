using System.IO.MemoryMappedFiles;
using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.Win32.SafeHandles;

namespace DeepCV.Storage;

/// <summary>Rows of float32 in a mapped file. Any row can be read at any time; the window only limits how many stay resident.</summary>
internal sealed unsafe class MappedRows
{
    /// <summary>Held so that the mapping lasts as long as this object, and no longer.</summary>
    private readonly MemoryMappedViewAccessor _view;
    private readonly Window _window;
    private readonly bool[] _pageIsResident;
    private readonly int _rows;
    private readonly int _width;
    private readonly int _pageShift;
    private readonly float* _start;

    public MappedRows(SafeFileHandle file, int rows, int width, Window window, long offset = 0)
    {
        _rows = rows;
        _width = width;
        _window = window;
        using var mapped = MemoryMappedFile.CreateFromFile(
            file,
            null,
            0,
            MemoryMappedFileAccess.Read,
            HandleInheritability.None,
            leaveOpen: true
        );
        _view = mapped.CreateViewAccessor(offset, BytesOf(rows), MemoryMappedFileAccess.Read);
        _start = (float*)((byte*)_view.SafeMemoryMappedViewHandle.DangerousGetHandle() + _view.PointerOffset);
        _pageShift = BitOperations.Log2((ulong)Math.Max(1, window.PageBytes / BytesOf(1)));
        _pageIsResident = new bool[(rows >> _pageShift) + 1];

        // Touching one row would otherwise make megabytes resident.
        Advise(Advice.NoHugePages, 0, rows);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<float> Row(int row)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)_rows);
        if (!_pageIsResident[row >> _pageShift])
        {
            _window.Admit(this, BytesOf(1 << _pageShift));
            _pageIsResident[row >> _pageShift] = true;
        }

        return new Span<float>(_start + ((long)row * _width), _width);
    }

    /// <summary>Has the system read these rows from disk in one piece, in the background.</summary>
    public void Prefetch(int start, int end) => Advise(Advice.WillNeed, start, end);

    private long BytesOf(int rows) => (long)rows * _width * sizeof(float);

    private void Advise(Advice advice, int start, int end) =>
        MemoryAdvice.Give(advice, _start + ((long)start * _width), BytesOf(end - start));

    /// <summary>The memory that mapped files share. When it is full they all let go of their pages, and those in use come back.</summary>
    internal sealed class Window(long bytes)
    {
        /// <summary>Small pages follow what is resident more closely, and large ones take the lock less often.</summary>
        private const int PagesInWindow = 256;
        private const int SmallestPage = 1 << 16;
        private const int LargestPage = 1 << 18;

        private readonly Lock _gate = new();

        /// <summary>Holding the files that were read last also keeps them mapped under a row that is still in use.</summary>
        private HashSet<MappedRows> _resident = [];
        private HashSet<MappedRows> _before = [];
        private long _used;

        public long Bytes => bytes;

        public long PageBytes => Math.Clamp(bytes / PagesInWindow, SmallestPage, LargestPage);

        public void Admit(MappedRows file, long pageBytes)
        {
            lock (_gate)
            {
                _used += pageBytes;
                if (_used > bytes)
                {
                    _before = _resident;
                    _resident = [];
                    _used = pageBytes;
                    foreach (MappedRows other in _before)
                    {
                        Array.Clear(other._pageIsResident);
                        other.Advise(Advice.DoNotNeed, 0, other._rows);
                    }
                }

                _resident.Add(file);
            }
        }
    }
}
