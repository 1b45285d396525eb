namespace DeepCV;

/// <summary>
/// The processes that share one training; this class is a process by itself. All ranks run the same code on the same small arrays, and
/// differ only in the frames that they sweep, or the fits that they make. So they must all reach the same calls here, in the same order and
/// from their main thread.
/// </summary>
internal class Ranks
{
    public static Ranks Alone { get; } = new();

    public virtual int Count => 1;

    /// <summary>This process, from 0.</summary>
    public virtual int Index => 0;

    /// <summary>This process among those on its machine, from 0.</summary>
    public virtual int PlaceOnMachine => 0;

    /// <summary>A folder that all ranks see, for their temporary files.</summary>
    public string? SharedFolder { get; set; }

    /// <summary>Runs the action once no other rank can need what it removes.</summary>
    public virtual void AtEnd(Action cleanUp) => cleanUp();

    /// <summary>Replaces the values on every rank by their sum over the ranks.</summary>
    public virtual void Sum(Span<double> values) { }

    /// <inheritdoc cref="Sum(Span{double})"/>
    public virtual void Sum(Span<float> values) { }

    /// <summary>This rank's contiguous part of so many items.</summary>
    public (int Start, int End) Share(int count) => Workers.Share(count, Index, Count);

    /// <summary>Every rank's values, in the order of the ranks.</summary>
    public double[][] Gather(params ReadOnlySpan<double> own)
    {
        var all = new double[Count * own.Length];
        own.CopyTo(all.AsSpan(Index * own.Length));
        Sum(all);
        return [.. all.Chunk(own.Length)];
    }

    /// <summary>One rank's bytes, on all.</summary>
    public byte[] Broadcast(int sender, Func<byte[]> bytesOfSender)
    {
        byte[] own = Index == sender ? bytesOfSender() : [];
        float[] all = Index == sender ? Array.ConvertAll(own, value => (float)value) : [];
        Array.Resize(ref all, (int)Gather(own.Length)[sender][0]);
        Sum(all);
        return Array.ConvertAll(all, value => (byte)value);
    }

    public bool Any(bool isTrueHere)
    {
        Span<double> votes = [isTrueHere ? 1 : 0];
        Sum(votes);
        return votes[0] > 0;
    }

    public void WaitForAll() => Any(false);

    /// <summary>Whether all ranks hold the same text.</summary>
    public bool AgreeOn(string text)
    {
        if (Count == 1)
        {
            return true;
        }

        int hash = BitConverter.ToInt32(Digest.Of(text));
        return Gather(hash).All(ofRank => ofRank[0] == hash);
    }
}
