namespace DeepCV.Weighting;

/// <summary>Passes messages on, and keeps the first that says why the weights cannot be relied on, for the verdict.</summary>
internal sealed class DoubtLog(RunLog log) : RunLog
{
    public string? FirstDoubt { get; private set; }

    public override void Note(string message) => log.Note(message);

    public override void Warn(string message) => log.Warn(message);

    public void Doubt(string? doubt)
    {
        if (doubt is not null)
        {
            log.Warn(doubt);
            FirstDoubt ??= doubt;
        }
    }
}
