using DeepCV.Features;
using DeepCV.Trajectories;

namespace DeepCV.Learning.Data;

/// <summary>Finds the frames that meet each of a user's conditions.</summary>
internal sealed class StateConditions(FeatureData data, CancellationToken cancellation)
{
    private readonly List<Coordinate> _coordinates = CoordinateValues.Coordinates(data);
    private readonly OrderedDictionary<string, Quantity> _used = [];

    /// <summary>What the conditions so far have named.</summary>
    public Quantity[] Used => [.. _used.Values];

    /// <summary>The texts whose condition some frame meets, and the names of the others.</summary>
    public (string[] Met, string[] Unmet) Sort(IReadOnlyList<string> texts)
    {
        ILookup<bool, (string Text, Condition Condition)> byMet = texts
            .Zip(Parse(texts))
            .ToLookup(one => Enumerable.Range(0, data.FrameCount).Any(one.Second.Holds));
        return ([.. byMet[true].Select(one => one.Text)], [.. byMet[false].Select(one => one.Condition.Name)]);
    }

    public StateLabels Apply(IReadOnlyList<string> texts)
    {
        Condition[] conditions = Parse(texts);
        string[] names = [.. conditions.Select(condition => condition.Name)];
        int[] coreOf = [.. Enumerable.Range(0, data.FrameCount).Select(row => CoreOf(row, conditions))];
        if (Array.Find(names, name => !coreOf.Contains(names.IndexOf(name))) is { } empty)
        {
            IEnumerable<string> spans = _used.Values.Select(quantity => $"{quantity.Name} goes from {Wording.Span(quantity.Values)}");
            throw new InputException(
                $"No frame of {data.Source.First.Path} is in the state {Wording.Quote(empty)}: {Wording.OneLine(Wording.List(spans))}."
            );
        }

        return new StateLabels(names, coreOf);
    }

    /// <summary>For each frame, the name of the condition that it meets, or null. No condition need have a frame.</summary>
    public string?[] NamesMet(IReadOnlyList<string> texts)
    {
        Condition[] conditions = Parse(texts);
        return [.. Enumerable.Range(0, data.FrameCount).Select(row => conditions.ElementAtOrDefault(CoreOf(row, conditions))?.Name)];
    }

    private Condition[] Parse(IReadOnlyList<string> texts)
    {
        Condition[] conditions = [.. texts.Select(text => new Condition(text, Find))];
        return conditions.CountBy(condition => condition.Name).FirstOrDefault(name => name.Value > 1).Key is { } repeated
            ? throw new InputException($"`Conditions` names {Wording.Quote(repeated)} twice. Join its conditions with 'or'.")
            : conditions;
    }

    private int CoreOf(int row, Condition[] conditions)
    {
        int core = StateLabels.None;
        for (int state = 0; state < conditions.Length; state++)
        {
            if (!conditions[state].Holds(row))
            {
                continue;
            }

            if (core != StateLabels.None)
            {
                FramePlace place = data.Source.Locate([row]).Single();
                throw new InputException(
                    $"{place.File.Path}, frame {place.Frame}: it is in both {Wording.Quote(conditions[core].Name)} and "
                        + $"{Wording.Quote(conditions[state].Name)}. The states of `Conditions` must not overlap."
                );
            }

            core = state;
        }

        return core;
    }

    /// <summary>A feature or CV by its name, or by a start of it such as phi; or another column of the table.</summary>
    private Quantity Find(string name)
    {
        List<Coordinate> matches = _coordinates.FindAll(coordinate => coordinate.Name == name);
        bool isColumn = matches is [] && data.Source.First.Table?.IndexOf(name) >= 0;
        if (matches is [] && !isColumn)
        {
            matches = _coordinates.FindAll(coordinate => $"{coordinate.Name}_".StartsWith($"{name}_", StringComparison.OrdinalIgnoreCase));
        }

        string full = matches is [var only] ? only.Name : name;
        if (!_used.TryGetValue(full, out Quantity? quantity))
        {
            IEnumerable<string> choices = (matches is [] ? _coordinates : matches).Select(coordinate => coordinate.Name);
            _used[full] = quantity = matches switch
            {
                [var found] => Read(found),
                _ when isColumn => new Quantity(
                    name,
                    ColumnValues.Sums(data.Source, [name], cancellation),
                    ColumnPeriods.Of(data.Source, [name])[0]
                ),
                _ => throw new InputException(
                    $"`Conditions`: {Wording.Quote(name)} names no one feature, CV or column. {Wording.Suggest(name, choices)}"
                ),
            };
        }

        return quantity;
    }

    /// <summary>A column is read again, since single precision would move a value that lies on a limit.</summary>
    public Quantity Read(Coordinate coordinate) =>
        data is { Basis: null, Features.Inputs: ColumnInputs } && coordinate.Period == 0
            ? new(coordinate.Name, ColumnValues.Sums(data.Source, [coordinate.Name], cancellation), 0)
            : new(
                coordinate.Name,
                CoordinateValues.Of(coordinate, data, CoordinateValues.UsualStart(coordinate, data, cancellation)),
                coordinate.Period
            );
}
