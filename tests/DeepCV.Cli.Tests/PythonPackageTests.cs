using System.Text.RegularExpressions;
using DeepCV.Cli.Commands;
using DeepCV.Cli.Configuration;

namespace DeepCV.Cli.Tests;

/// <summary>Runs the tests in tests/python on the package's source and the tool as it is built.</summary>
public class PythonPackageTests : ToolTest
{
    private static readonly Dictionary<string, (string Needs, bool IsLong)> Modules = new()
    {
        ["arrays"] = ("numpy", false),
        ["record"] = ("numpy", false),
        ["weights"] = ("numpy", true),
        ["ase"] = ("ase", true),
        ["commands"] = ("numpy", true),
        ["interruption"] = ("numpy", true),
        ["mdtraj"] = ("mdtraj", true),
        ["mdanalysis"] = ("MDAnalysis", true),
        ["pandas"] = ("pandas", true),
        ["sklearn"] = ("sklearn", true),
        ["torch"] = ("torch", true),
        ["openmm"] = ("openmm", true),
    };

    public static TheoryData<string> Files =>
        [.. Directory.GetFiles(Places.InRepository("tests/python"), "test_*.py").Select(Path.GetFileNameWithoutExtension).Order()];

    [Theory]
    [MemberData(nameof(Files))]
    public void Module_Passes(string file)
    {
        (string needs, bool isLong) = Modules[file["test_".Length..]];
        Places.RequireLongSuite(when: isLong);
        Assert.Matches(
            @"Ran [1-9]\d* tests? in .*\s+OK\s*$",
            Python(needs, $"import unittest; unittest.main('{file}', argv=[''], testRunner=unittest.TextTestRunner(sys.stdout))")
        );
    }

    [Fact]
    public void Keywords_HaveTheShapesOfTheirFlags()
    {
        string[] commands = Regex.Split(Python("numpy", "import deepcv; print(*deepcv.__all__)"), @"\s");
        Setting[] flags = [.. Verb.All.Where(verb => commands.Contains(verb.Name)).SelectMany(verb => verb.FlagsAndConfig)];
        string[] Set(string name) => Python("numpy", $"from deepcv import _call; print(*_call.{name}, end='')").Split(' ');
        IEnumerable<string> Keys(SettingShape shape) => flags.Where(flag => flag.Shape == shape).Select(flag => flag.Key).Distinct();

        Assert.Equal(Keys(SettingShape.Switch).Order(), Set("SWITCHES").Order());
        Assert.Empty(Keys(SettingShape.Many).Except(Set("REPEATED")));
    }

    private string Python(string needs, string statements) =>
        Places.Python(
            needs,
            $"""
            import os, sys
            os.environ.update(DEEPCV_TOOL=sys.argv[1], PYTHONPATH=os.pathsep.join(sys.argv[2:]), PYTHONDONTWRITEBYTECODE="1")
            sys.path[:0] = sys.argv[2:]
            {statements}
            """,
            Folder,
            Tool,
            Places.InRepository("src/python"),
            Places.InRepository("tests/python")
        );
}
