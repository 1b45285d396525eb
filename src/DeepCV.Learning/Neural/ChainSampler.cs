using DeepCV.Learning.Linear;

namespace DeepCV.Learning.Neural;

/// <summary>Deals the training pairs into batches of short chains, in a new order each epoch and with no pair twice in one.</summary>
internal sealed class ChainSampler(Pair[] pairs, int batchSize, Random random)
{
    private const int Length = PairBatch.ChainLength;

    private readonly PairBatch _batch = new();
    private readonly int[] _chains = [.. Enumerable.Range(0, (pairs.Length / Length) + 2)];
    private int _phase, _nextChain = int.MaxValue, _nextPair, _chainEnd;

    /// <summary>The next batch, valid until the one after it. It runs on into the next epoch rather than come up short.</summary>
    public PairBatch Next()
    {
        _batch.Clear();
        while (_batch.PairCount < batchSize)
        {
            if (_nextPair >= _chainEnd)
            {
                StartChain();
                continue;
            }

            int count = Math.Min(_chainEnd - _nextPair, batchSize - _batch.PairCount);
            _batch.Add(pairs.AsSpan(_nextPair, count));
            _nextPair += count;
        }

        return _batch;
    }

    private void StartChain()
    {
        if (_nextChain >= _chains.Length)
        {
            random.Shuffle(_chains);
            (_phase, _nextChain) = (random.Next(Length), 0);
        }

        int start = (_chains[_nextChain++] * Length) - _phase;
        (_nextPair, _chainEnd) = (Math.Max(0, start), Math.Min(pairs.Length, start + Length));
    }
}
