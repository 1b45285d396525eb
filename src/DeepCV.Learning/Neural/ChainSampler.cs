using System.Runtime.CompilerServices;
using DeepCV.Learning.Data;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;

namespace DeepCV.Learning.Neural;

/// <summary>
/// Deals the training pairs into batches of short chains. A batch depends on the seed and its number alone, so training can go on from any step.
/// Its parts come from each rank's share of the pairs in turn, so that a rank meets only its own frames.
/// </summary>
internal sealed class ChainSampler
{
    private readonly PairBatch _batch = new();
    private readonly (Deck Deck, int PairsInBatch)[] _parts;
    private readonly int _seed;
    private long _batches;

    public ChainSampler(PairList pairs, FrameMatrix values, int batchSize, int seed, long firstBatch = 0)
    {
        (_seed, _batches, int ranks) = (seed, firstBatch, values.Ranks.Count);

        // The rest of what can be resident is left for the pages that blocks only partly fill.
        int window = values.ResidentRows == values.Rows ? int.MaxValue : values.ResidentRows / 3;
        _parts =
        [
            .. Enumerable
                .Range(0, ranks)
                .Select(rank =>
                {
                    (int from, int to) = Workers.Share(batchSize, rank, ranks);
                    var deck = new Deck(
                        pairs,
                        Workers.Share(pairs.Count, rank, ranks),
                        window,
                        Seeds.Mix(seed, rank),
                        rank == values.Ranks.Index ? values : null
                    );
                    deck.Skip(firstBatch * (to - from));
                    return (deck, to - from);
                }),
        ];
    }

    /// <summary>The next batch, valid until the one after it. It runs on into the next epoch rather than come up short.</summary>
    public PairBatch Next()
    {
        _batch.Clear();
        _batch.Seed = Seeds.Mix(_seed, -++_batches);
        foreach ((Deck deck, int count) in _parts)
        {
            deck.Deal(count, _batch);
        }

        return _batch;
    }

    /// <summary>
    /// Some pairs in a new order each epoch, with none twice in one. Where they are more than a window, each window is made
    /// of long blocks from all over, which a disk reads quickly, and is shuffled within itself.
    /// </summary>
    private sealed class Deck(PairList pairs, (int Start, int End) share, int windowPairs, int seed, FrameMatrix? prefetched)
    {
        private const int Length = PairBatch.ChainLength,
            BlocksInWindow = 128;

        private readonly int _chainsInBlock = Math.Max(1, Math.Min(windowPairs, share.End - share.Start) / Length / BlocksInWindow);
        private int[] _blocks = [],
            _chains = [];
        private long _epoch = -1;
        private int _phase,
            _windows,
            _window,
            _nextChain,
            _nextPair,
            _chainEnd;

        public void Skip(long count)
        {
            (long epochs, long rest) = Math.DivRem(count, share.End - share.Start);
            _epoch = epochs - 1;
            Deal((int)rest, null);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Deal(int count, PairBatch? batch)
        {
            Span<Pair> chain = stackalloc Pair[Length];
            while (count > 0)
            {
                if (_nextPair >= _chainEnd)
                {
                    if (_nextChain == _chains.Length)
                    {
                        StartWindow(batch is not null);
                    }

                    (_nextPair, _chainEnd) = PairsOf(_chains[_nextChain++], 1);
                    continue;
                }

                int taken = Math.Min(_chainEnd - _nextPair, count);
                if (batch is not null)
                {
                    pairs.CopyTo(_nextPair, chain[..taken]);
                    batch.Add(chain[..taken]);
                }

                (_nextPair, count) = (_nextPair + taken, count - taken);
            }
        }

        private (int Start, int End) PairsOf(int firstChain, int chains)
        {
            long start = share.Start + ((long)firstChain * Length) - _phase;
            return (
                (int)Math.Clamp(start, share.Start, share.End),
                (int)Math.Clamp(start + ((long)chains * Length), share.Start, share.End)
            );
        }

        private void StartWindow(bool isRead)
        {
            if (_window == _windows)
            {
                Random ofEpoch = Seeds.Generator(Seeds.Mix(seed, ++_epoch));
                _blocks = [.. Enumerable.Range(0, ((((share.End - share.Start) / Length) + 1) / _chainsInBlock) + 1)];
                ofEpoch.Shuffle(_blocks);
                (_phase, _window, _windows) = (
                    ofEpoch.Next(Length),
                    0,
                    Math.Min(_blocks.Length, ((share.End - share.Start - 1) / Math.Max(1, windowPairs)) + 1)
                );
            }

            (int first, int end) = Workers.Share(_blocks.Length, _window++, _windows);
            (_chains, _nextChain) = (
                _chains.Length == (end - first) * _chainsInBlock ? _chains : new int[(end - first) * _chainsInBlock],
                0
            );
            for (int block = first; block < end; block++)
            {
                for (int i = 0; i < _chainsInBlock; i++)
                {
                    _chains[((block - first) * _chainsInBlock) + i] = (_blocks[block] * _chainsInBlock) + i;
                }

                if (isRead && _windows > 1 && prefetched is not null)
                {
                    Prefetch(_blocks[block]);
                }
            }

            Seeds.Generator(Seeds.Mix(Seeds.Mix(seed, _epoch), _window)).Shuffle(_chains);
        }

        /// <summary>At a long lag a block's frames lie scattered, and are left to be read as they are met.</summary>
        private void Prefetch(int block)
        {
            const int MostRowsForPair = 4;
            (int start, int end) = PairsOf(block * _chainsInBlock, _chainsInBlock);
            (int lowest, int highest) = (int.MaxValue, 0);
            foreach (ArraySegment<Pair> piece in pairs.Pieces(start, end))
            {
                foreach (Pair pair in piece)
                {
                    (lowest, highest) = (Math.Min(lowest, pair.First), Math.Max(highest, pair.Second));
                }
            }

            if (end > start && highest - lowest < MostRowsForPair * (end - start))
            {
                prefetched?.Prefetch(lowest, highest + 1);
            }
        }
    }
}
