using DeepCV.Features;
using DeepCV.Learning.Data;
using DeepCV.Learning.Kinetics;

namespace DeepCV.Learning.States;

/// <summary>States, with their names and the coordinates in which they lie apart.</summary>
internal sealed record NamedStates(StateSequence Sequence, string[] Names, Quantity[] Coordinates)
{
    /// <summary>The state of the frames that meet none of a user's conditions, if they form one.</summary>
    public int? Rest { get; init; }
}

/// <summary>Makes states from a user's conditions, which are their cores.</summary>
internal sealed class GivenStates(FeatureData data, CancellationToken cancellation)
{
    private const string Rest = "other";

    public NamedStates Of(IReadOnlyList<string> texts, RunLog log)
    {
        var conditions = new StateConditions(data, cancellation);
        (IReadOnlyList<string> names, int[] coreOf) = conditions.Apply(texts);

        // Under a bias, where a run has been says little of where its weight belongs.
        bool keepsRest = names.Count == 1 || data.IsBiased;
        int between = coreOf.Count(StateSequence.None);
        string rest = names.Contains(Rest) ? $"not {Rest}" : Rest;
        if (between > 0)
        {
            string fate = keepsRest ? $"form the state '{rest}'" : "count for the state that their run was in last";
            log.Note($"{between:N0} of {Wording.Count(data.FrameCount, "frame")} meet no condition, and {fate}.");
        }

        int[] placeOf = keepsRest ? Array.ConvertAll(coreOf, core => core == StateSequence.None ? names.Count : core) : coreOf;
        int[] cores = names.Count == 1 ? placeOf : coreOf;
        StateSequence states = StateSequence.Of(placeOf, (row, _) => cores[row], data, names.Count);
        return new NamedStates(
            states,
            Array.ConvertAll(states.Origins, origin => names.ElementAtOrDefault(origin) ?? rest),
            conditions.Used
        )
        {
            Rest = states.Origins.IndexOf(names.Count) is >= 0 and var place ? place : null,
        };
    }
}
