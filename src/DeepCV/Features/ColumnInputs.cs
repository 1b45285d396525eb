using DeepCV.Trajectories;
using DeepCV.Trajectories.Tables;

namespace DeepCV.Features;

/// <summary>A column in use.</summary>
internal sealed record ColumnInput(int Index, string Name);

/// <summary>The columns in use. They are found by name where both sides have a header, and otherwise by position.</summary>
internal sealed record ColumnInputs(int Total, bool Named, ColumnInput[] Columns) : Inputs(Total)
{
    public override int[] Indices() => Array.ConvertAll(Columns, column => column.Index);

    public override int ValuesPerSlot() => 1;

    public override string[] Labels() => Array.ConvertAll(Columns, column => column.Name);

    public override Inputs FindIn(TrajectorySet set, RunLog log)
    {
        int[] indices = IndicesIn(set.First);
        TableLayout table = set.First.Table!;
        if (Named != table.HasHeader)
        {
            log.Note($"Only one of the model and {set.First.Path} names its columns, so they are matched by position.");
        }

        return new ColumnInputs(
            table.Names.Count,
            table.HasHeader,
            [.. indices.Select(index => new ColumnInput(index, table.Names[index]))]
        );
    }

    public override int[] IndicesIn(ScannedFile file)
    {
        TableLayout table = file.Table
            ?? throw new InputException($"{file.Path} holds coordinates, but the model is a function of a table's columns.");
        if (Named && table.HasHeader)
        {
            return Array.ConvertAll(Columns, column =>
                table.IndexOf(column.Name) is >= 0 and var index
                    ? index
                    : throw new InputException(
                        $"{file.Path} has no column {Wording.Quote(column.Name)}. {Wording.Suggest(column.Name, table.Names)}"
                    )
            );
        }

        return table.Names.Count == Total
            ? Indices()
            : throw new InputException($"{file.Path} has {Wording.Count(table.Names.Count, "column")} where {Total:N0} are expected.");
    }
}
