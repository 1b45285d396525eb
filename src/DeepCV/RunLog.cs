namespace DeepCV;

/// <summary>Receives what a long call has to say. This class only collects the warnings; derive from it to show more.</summary>
public class RunLog
{
    private readonly List<string> _warnings = [];

    /// <summary>Every warning so far, in order.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    /// <summary>Tells how the input was understood, or which choice was made.</summary>
    public virtual void Note(string message) { }

    /// <summary>Tells of something that may make the result untrustworthy.</summary>
    public virtual void Warn(string message) => _warnings.Add(message);

    /// <summary>Tells how far a stage has come.</summary>
    /// <param name="stage">A short name, the same for every report of one stage.</param>
    /// <param name="fraction">From 0 to 1. It is an estimate where the stage stops on convergence.</param>
    /// <param name="detail">The current state, such as the validation score.</param>
    public virtual void Progress(string stage, double fraction, string detail) { }
}
