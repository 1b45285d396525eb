using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Neural;

/// <summary>
/// A share of the pairs in a new order each epoch, with none twice in one. Where they are more than a window, each window is made
/// of long blocks from all over, which a disk reads quickly, and is shuffled within itself.
/// </summary>
internal sealed class ShuffledChains(PairList pairs, (int Start, int End) share, int windowPairs, int seed, FrameMatrix? prefetched)
{
    private const int Length = PairBatch.ChainLength;

    /// <summary>Enough for a window to sample all of the data, and few enough that each block is a long read.</summary>
    private const int BlocksInWindow = 128;

    /// <summary>At a long lag a block's frames lie scattered. Past so many rows for a pair, they are read as they are met.</summary>
    private const int MostPrefetchedRowsPerPair = 4;

    private readonly int _chainsInBlock = Math.Max(1, Math.Min(windowPairs, share.End - share.Start) / Length / BlocksInWindow);
    private long _epoch = -1;

    // The epoch: its order of blocks, and how far the chains' borders are shifted so that they differ from the last epoch's.
    private int[] _blocks = [];
    private int _phase;
    private int _windows;
    private int _nextWindow;

    // The window's order of chains.
    private int[] _chains = [];
    private int _nextChain;

    // What is left of the chain in hand.
    private int _nextPair;
    private int _chainEnd;

    private int PairCount => share.End - share.Start;

    /// <summary>Goes to where dealing so many pairs from the start would end.</summary>
    public void Skip(long count)
    {
        (long epochs, long rest) = Math.DivRem(count, PairCount);
        _epoch = epochs - 1;
        Deal((int)rest, null);
    }

    /// <summary>Adds the next pairs to the batch, or without one passes over them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Deal(int count, PairBatch? batch)
    {
        Span<Pair> chain = stackalloc Pair[Length];
        while (count > 0)
        {
            // A chain beyond the share's end is empty.
            while (_nextPair >= _chainEnd)
            {
                if (_nextChain == _chains.Length)
                {
                    StartWindow(isRead: batch is not null);
                }

                (_nextPair, _chainEnd) = PairsOf(_chains[_nextChain], chains: 1);
                _nextChain++;
            }

            int taken = Math.Min(_chainEnd - _nextPair, count);
            if (batch is not null)
            {
                pairs.CopyTo(_nextPair, chain[..taken]);
                batch.Add(chain[..taken]);
            }

            _nextPair += taken;
            count -= taken;
        }
    }

    private (int Start, int End) PairsOf(int firstChain, int chains)
    {
        long start = share.Start + ((long)firstChain * Length) - _phase;
        long end = start + ((long)chains * Length);
        return ((int)Math.Clamp(start, share.Start, share.End), (int)Math.Clamp(end, share.Start, share.End));
    }

    private void StartEpoch()
    {
        _epoch++;
        Random random = Seeds.Generator(Seeds.Mix(seed, _epoch));

        // The shift can push pairs into one more chain.
        int lastChain = (PairCount / Length) + 1;
        int blocks = (lastChain / _chainsInBlock) + 1;
        _blocks = [.. Enumerable.Range(0, blocks)];
        random.Shuffle(_blocks);
        _phase = random.Next(Length);

        int windowsNeeded = ((PairCount - 1) / Math.Max(1, windowPairs)) + 1;
        _windows = Math.Min(blocks, windowsNeeded);
        _nextWindow = 0;
    }

    private void StartWindow(bool isRead)
    {
        if (_nextWindow == _windows)
        {
            StartEpoch();
        }

        (int first, int end) = Workers.Share(_blocks.Length, _nextWindow, _windows);
        _nextWindow++;
        int chains = (end - first) * _chainsInBlock;
        if (_chains.Length != chains)
        {
            _chains = new int[chains];
        }

        int filled = 0;
        foreach (int block in _blocks.AsSpan(first..end))
        {
            for (int i = 0; i < _chainsInBlock; i++)
            {
                _chains[filled++] = (block * _chainsInBlock) + i;
            }

            if (isRead && _windows > 1 && prefetched is not null)
            {
                Prefetch(prefetched, block);
            }
        }

        int windowSeed = Seeds.Mix(Seeds.Mix(seed, _epoch), _nextWindow);
        Seeds.Generator(windowSeed).Shuffle(_chains);
        _nextChain = 0;
    }

    private void Prefetch(FrameMatrix values, int block)
    {
        (int start, int end) = PairsOf(block * _chainsInBlock, _chainsInBlock);
        int lowest = int.MaxValue;
        int highest = 0;
        foreach (ArraySegment<Pair> piece in pairs.Pieces(start, end))
        {
            foreach (Pair pair in piece)
            {
                lowest = Math.Min(lowest, pair.First);
                highest = Math.Max(highest, pair.Second);
            }
        }

        if (end > start && highest - lowest < MostPrefetchedRowsPerPair * (end - start))
        {
            values.Prefetch(lowest, highest + 1);
        }
    }
}
