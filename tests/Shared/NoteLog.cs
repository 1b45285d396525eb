namespace DeepCV.Testing;

internal sealed class NoteLog : RunLog
{
    public List<string> Notes { get; } = [];

    public override void Note(string message) => Notes.Add(message);
}
