using System.Collections.Concurrent;

namespace DeepCV.Learning.Runtime;

/// <summary>Values that are made once, by the first thread to ask. Others wait for it, and after a failure the next tries again.</summary>
internal sealed class Memo<TKey, TValue>
    where TKey : notnull
    where TValue : class
{
    private readonly ConcurrentDictionary<TKey, Slot> _slots = new();

    public TValue Get(TKey key, Func<TValue> create)
    {
        Slot slot = _slots.GetOrAdd(key, _ => new Slot());
        lock (slot.Gate)
        {
            return slot.Value ??= create();
        }
    }

    private sealed class Slot
    {
        public Lock Gate { get; } = new();

        public TValue? Value { get; set; }
    }
}
