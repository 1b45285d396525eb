using DeepCV.Geometry;
using static System.Buffers.Binary.BinaryPrimitives;

namespace DeepCV.Trajectories.Formats;

/// <summary>Writes XTC frames. Every position is stored whole, with no runs of small steps, which every reader accepts.</summary>
internal sealed class XtcWriter(Stream stream)
{
    /// <summary>Steps in a nm, as GROMACS has by default.</summary>
    private const float Precision = 1000;

    private readonly List<byte> _bytes = [];
    private int _freeBits;

    /// <summary>The positions are x, y and z of each atom in nm, and lie within 8 µm of the origin.</summary>
    public void Write(ReadOnlySpan<double> positions, UnitCell? cell, int step, float time)
    {
        int atoms = positions.Length / 3;
        Integers(XtcReader.Magic, atoms, step);
        Floats([time, .. cell?.Vectors() ?? new double[9]]);
        Integers(atoms);
        if (atoms <= XtcReader.MostPlainAtoms)
        {
            Floats(positions);
            return;
        }

        int[] grid = Array.ConvertAll(positions.ToArray(), value => (int)Math.Round(value * Precision));
        IEnumerable<int> Along(int axis) => Enumerable.Range(0, atoms).Select(atom => grid[(3 * atom) + axis]);
        int[] min = [Along(0).Min(), Along(1).Min(), Along(2).Min()];
        int[] max = [Along(0).Max(), Along(1).Max(), Along(2).Max()];
        uint[] ranges = [.. max.Zip(min, (high, low) => (uint)(high - low + 1))];
        ArgumentOutOfRangeException.ThrowIfGreaterThan(ranges.Max(), XtcDecoder.LargestJointRange, nameof(positions));
        Pack(grid, min, ranges);
        Floats([Precision]);
        Integers([.. min, .. max, XtcDecoder.FirstRung, _bytes.Count]);
        stream.Write([.. _bytes, .. new byte[-_bytes.Count & 3]]);
    }

    /// <summary>Each position is one mixed-radix number, low byte first, and then a clear bit for no run.</summary>
    private void Pack(int[] grid, int[] min, uint[] ranges)
    {
        _bytes.Clear();
        _freeBits = 0;
        int width = 128 - (int)UInt128.LeadingZeroCount((UInt128)ranges[0] * ranges[1] * ranges[2]);
        for (int start = 0; start < grid.Length; start += 3)
        {
            UInt128 number = 0;
            for (int axis = 0; axis < 3; axis++)
            {
                number = (number * ranges[axis]) + (uint)(grid[start + axis] - min[axis]);
            }

            for (int done = 0; done < width; done += 8)
            {
                Bits((byte)(number >> done), Math.Min(8, width - done));
            }

            Bits(0, 1);
        }
    }

    private void Bits(int value, int count)
    {
        if (_freeBits > 0)
        {
            _bytes[^1] |= (byte)(value << _freeBits >> count);
        }

        _freeBits -= count;
        if (_freeBits < 0)
        {
            _freeBits += 8;
            _bytes.Add((byte)(value << _freeBits));
        }
    }

    private void Integers(params ReadOnlySpan<int> values)
    {
        Span<byte> bytes = stackalloc byte[4];
        foreach (int value in values)
        {
            WriteInt32BigEndian(bytes, value);
            stream.Write(bytes);
        }
    }

    private void Floats(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            Integers(BitConverter.SingleToInt32Bits((float)value));
        }
    }
}
