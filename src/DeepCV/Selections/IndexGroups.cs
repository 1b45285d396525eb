using DeepCV.IO;

namespace DeepCV.Selections;

/// <summary>The groups of a GROMACS .ndx file.</summary>
internal sealed class IndexGroups
{
    private readonly string _path;
    private readonly List<(string Name, List<int> Atoms)> _groups = [];

    public IndexGroups(string path)
    {
        _path = path;
        using var file = new TextFile(path);
        while (file.MoveToText())
        {
            string line = file.Line.ToString().Split(';')[0].Trim();
            if (line is ['[', .., ']'])
            {
                _groups.Add((line[1..^1].Trim(), []));
                continue;
            }

            foreach (string cell in Cells.Split(line))
            {
                if (_groups.Count == 0)
                {
                    throw file.Error("an index file starts with a group's name, such as [ Protein ].");
                }

                if (!Cells.TryInteger(cell, out int number) || number < 1)
                {
                    throw file.Error($"{Wording.Quote(cell)} is not an atom number.");
                }

                _groups[^1].Atoms.Add(number - 1);
            }
        }
    }

    /// <summary>A group's atom indices in the file's order. It is named in any case, or numbered from 0 as GROMACS lists it.</summary>
    public IReadOnlyList<int> Find(string name, int atomCount)
    {
        List<(string Name, List<int> Atoms)> matches = Matches(name);
        List<int> atoms = matches[0].Atoms;
        if (!matches.TrueForAll(group => group.Atoms.SequenceEqual(atoms)))
        {
            throw new InputException($"{_path} has {matches.Count} different groups named {Wording.Quote(name)}. Give its number.");
        }

        if (atoms.Exists(atom => atom >= atomCount))
        {
            throw new InputException(
                $"{_path}: group {Wording.Quote(name)} lists atom {atoms.Max() + 1}, but there are only {atomCount:N0}."
            );
        }

        return atoms;
    }

    private List<(string Name, List<int> Atoms)> Matches(string name)
    {
        if (_groups.FindAll(group => group.Name == name) is [_, ..] exact)
        {
            return exact;
        }

        if (_groups.FindAll(group => group.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) is [_, ..] inOtherCase)
        {
            return inOtherCase;
        }

        if (Cells.TryInteger(name, out int number) && number >= 0 && number < _groups.Count)
        {
            return [_groups[number]];
        }

        string suggestion = Wording.Suggest(name, _groups.Select(group => group.Name));
        throw new InputException($"{_path} has no group {Wording.Quote(name)}. {suggestion}");
    }
}
