namespace DeepCV.Learning.Runtime;

/// <summary>Work in rounds, whose state between two rounds can be stored.</summary>
internal interface IResumable
{
    /// <summary>Whether the last round was cut short.</summary>
    bool IsInterrupted { get; }

    void RunRound();

    void Save(BinaryWriter writer);

    /// <summary>Without the weights, which is enough for a search to take the same turns.</summary>
    void SaveProgress(BinaryWriter writer);

    /// <summary>Reads either form.</summary>
    void Load(BinaryReader reader);
}

/// <summary>
/// Runs the stages of one fit's search, and keeps the state that each has reached. A resumed search takes the same turns as
/// before, finds each stage where it had got to, and so ends in the same model.
/// </summary>
/// <param name="stages">From a stopped run, or none. Any thread may read them under the gate.</param>
/// <param name="gate">Held while the stages change.</param>
/// <param name="afterChange">Lets the file be written.</param>
internal sealed class SearchStages(List<byte[]> stages, Lock gate, Action afterChange)
{
    private readonly List<(int Index, byte[] Progress)> _ofSearch = [];
    private int _next;

    public IReadOnlyList<byte[]> States => stages;

    /// <summary>How many times a state was kept, in this run and those that it goes on from.</summary>
    public long Changes { get; set; }

    /// <summary>Whether this process has worked on it without any other rank.</summary>
    public bool IsOwn { get; private set; }

    /// <summary>Runs rounds while <paramref name="goesOn"/> holds.</summary>
    public void Run(IResumable work, RunContext context, Func<bool> goesOn, Action afterRound)
    {
        // A round that was cut short is not kept, nor is a stage that only an interruption led to.
        bool isKept = !context.IsStopRequested();
        int stage = _next++;
        IsOwn = context.Ranks.Count == 1;
        if (isKept && stage < stages.Count)
        {
            using var reader = new BinaryReader(new MemoryStream(stages[stage]));
            work.Load(reader);
        }

        while (goesOn())
        {
            work.RunRound();
            if (isKept && !work.IsInterrupted)
            {
                Keep(stage, Bytes.Of(work.Save));
            }

            afterChange();
            afterRound();
        }

        if (isKept && !work.IsInterrupted)
        {
            if (stage == stages.Count)
            {
                Keep(stage, Bytes.Of(work.Save));
            }

            _ofSearch.Add((stage, Bytes.Of(work.SaveProgress)));
        }
    }

    /// <summary>Of a search that has run to its end, only the last stage's weights are ever needed again.</summary>
    public void EndSearch(RunContext context)
    {
        if (!context.IsStopRequested())
        {
            foreach ((int index, byte[] progress) in _ofSearch.SkipLast(1))
            {
                Keep(index, progress);
            }
        }

        _ofSearch.Clear();
    }

    private void Keep(int stage, byte[] state)
    {
        lock (gate)
        {
            if (stage == stages.Count)
            {
                stages.Add(state);
            }

            stages[stage] = state;
            Changes++;
        }
    }
}
