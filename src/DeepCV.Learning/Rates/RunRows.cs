using System.Runtime.CompilerServices;

namespace DeepCV.Learning.Rates;

/// <summary>The times and some columns of one run, while it is being read.</summary>
internal sealed class RunRows
{
    /// <summary>Each row's time, and then its columns.</summary>
    private double[] _values = [];
    private int _stride;
    private double[] _times = [];

    public int Count { get; private set; }

    public double this[int row, int column] => _values[(row * _stride) + 1 + column];

    public RunRows Cleared(int columns)
    {
        (Count, _stride) = (0, 1 + columns);
        return this;
    }

    public double Time(int row) => _values[row * _stride];

    public double[] Column(int column) => [.. Enumerable.Range(0, Count).Select(row => this[row, column])];

    /// <summary>Those of so many rows, from 0 or in even steps. Runs usually have the same, and then share one array.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Times(int count, double? step)
    {
        int same = 0;
        while (same < Math.Min(count, _times.Length) && _times[same] == (step * same ?? Time(same) - Time(0)))
        {
            same++;
        }

        return _times = same == count ? _times : [.. Enumerable.Range(0, count).Select(row => step * row ?? Time(row) - Time(0))];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool StartsOverAt(double time) => Count > 1 && time <= Time(0);

    /// <summary>Where time steps back, as after a restart, the later rows win.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double time, double[] columns)
    {
        while (Count > 0 && Time(Count - 1) >= time)
        {
            Count--;
        }

        int at = checked(Count++ * _stride);
        if (at + _stride > _values.Length)
        {
            Array.Resize(ref _values, (int)Math.Min(Array.MaxLength, 2L * (at + _stride)));
        }

        _values[at] = time;
        foreach (double value in columns)
        {
            _values[++at] = value;
        }
    }
}
