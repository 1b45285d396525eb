using System.Reflection;
using System.Text.RegularExpressions;
using DeepCV.Cli.Tests.ArchitectureSamples;

namespace DeepCV.Cli.Tests;

/// <summary>Holds the order of folders that docs/architecture.md gives, and keeps the tool's flags out of the libraries.</summary>
public partial class ArchitectureTests
{
    private const string Root = "(root)";

    /// <summary>These write commands for the user to type into the files of an export, or call other programs.</summary>
    private static readonly string[] MayNameFlags =
    [
        "Export/ExportJob.cs",
        "Export/Plumed/PlumedExamples.cs",
        "Sampling/Engines/Gromacs/Plumed.cs",
        "Sampling/Launchers/SlurmLauncher.cs",
    ];

    private static readonly CompiledProject[] Libraries = [new("DeepCV"), new("DeepCV.Learning")];

    private static IEnumerable<(string File, string Text)> LibraryStrings => Libraries.SelectMany(library => library.Strings());

    [Theory]
    [InlineData("DeepCV")]
    [InlineData("DeepCV.Learning")]
    [InlineData("DeepCV.Cli")]
    public void Folders_OfEachProject_UseOnlyThoseBeforeThem(string name)
    {
        var project = new CompiledProject(name);

        AssertNone(Breaches(DocumentedOrder(name), project.Files, project.Uses()));
    }

    [Fact]
    public void Breaches_EveryWayToUseALaterFolder_IsListed()
    {
        var tests = new CompiledProject("DeepCV.Cli.Tests");
        string target = typeof(Target).FullName;
        string[] samples = [.. tests.Files.Where(type => type.Contains("ArchitectureSamples.cs")).Select(type => type.Key)];
        var files = samples.ToLookup(type => type, type => type == target ? "High/Target.cs" : "Low/Deep/User.cs");
        (string, string)[] uses = [.. tests.Uses()];

        Assert.Equal(10, samples.Length);
        Assert.Equal(
            samples.Except([target]).Select(user => $"Low uses High: {user} (Low/Deep/User.cs) -> {target} (High/Target.cs)").Order(),
            Breaches(["Low", "High"], files, uses).Order()
        );
        Assert.Empty(Breaches(["High", "Low"], files, uses));
        Assert.Equal(["Low is missing from the order."], Breaches(["High"], files, uses));
    }

    [Theory]
    [InlineData("DeepCV.Limits", "Limits.cs")]
    [InlineData("DeepCV.Storage.Advice", "Storage/MemoryAdvice.cs")]
    [InlineData("DeepCV.Features.FeatureData", "Datasets/FeatureData.cs")]
    [InlineData("DeepCV.IO.NpyHeader", "IO/NpyHeader.cs")]
    public void Files_OfAType_AreWhereItIsWritten(string type, string file) => Assert.Equal([file], Libraries[0].Files[type]);

    [Fact]
    public void Strings_OfTheLibraries_NameNoFlag()
    {
        var flagged = LibraryStrings.Where(entry => Flag().IsMatch(entry.Text)).ToList();

        Assert.All(MayNameFlags, file => Assert.Contains(flagged, entry => entry.File == file));
        AssertNone(flagged.Where(entry => !MayNameFlags.Contains(entry.File)).Select(entry => $"{entry.File}: {entry.Text}"));
    }

    [Fact]
    public void Strings_OfTheLibraries_NameOnlyPublicOptions()
    {
        HashSet<string> known = [.. Libraries.SelectMany(library => library.PublicTypes).SelectMany(NamesIn)];
        var named = LibraryStrings
            .SelectMany(entry => Option().Matches(entry.Text), (entry, match) => (entry.File, match.Groups[1].Value))
            .ToList();

        Assert.Contains(named, option => option.Value == "Topology");

        // Only the tool can sample or fit rates, and it has a flag for each of those options.
        static bool IsOf(string folder, Type options, (string File, string Value) option) =>
            option.File.StartsWith(folder, StringComparison.Ordinal) && options.GetProperty(option.Value) is not null;
        bool IsOfTool((string, string) option) =>
            IsOf("Sampling/", typeof(Learning.Sampling.SampleOptions), option)
            || IsOf("Rates/", typeof(Learning.Rates.RateOptions), option);
        AssertNone(
            named
                .Where(option => !known.Contains(option.Value) && !IsOfTool(option))
                .Select(option => $"{option.File}: `{option.Value}` is not public.")
        );
    }

    /// <summary>Two hyphens that start a word, or that end a piece of an interpolated string.</summary>
    [GeneratedRegex("""(?<![^\s('"`])--([a-z]|$)""")]
    private static partial Regex Flag();

    /// <summary>As in `Stride`, `Bias.Files` and `HasBox = false`.</summary>
    [GeneratedRegex(@"`([A-Za-z][\w.]*)( = [^`]+)?`")]
    private static partial Regex Option();

    /// <summary>Properties and parameters by themselves, and any member after its type's name.</summary>
    private static IEnumerable<string> NamesIn(Type type)
    {
        MemberInfo[] members = type.GetMembers(
            BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly
        );
        return
        [
            .. members.OfType<PropertyInfo>().Select(property => property.Name),
            .. members.OfType<MethodBase>().SelectMany(method => method.GetParameters()).Select(parameter => parameter.Name),
            .. members.Select(member => $"{type.Name}.{member.Name}"),
        ];
    }

    private static List<string> DocumentedOrder(string project)
    {
        string[] page = File.ReadAllLines(Places.InRepository("docs/architecture.md"));
        string line = Assert.Single(page, line => line.StartsWith($"{project}: ", StringComparison.Ordinal));
        return [.. line[(project.Length + 1)..].Split('<', StringSplitOptions.TrimEntries)];
    }

    private static string FolderOf(string file) => file.Contains('/') ? file.Split('/')[0] : Root;

    private static IEnumerable<string> Breaches(
        List<string> order,
        ILookup<string, string> files,
        IEnumerable<(string User, string Used)> uses
    )
    {
        IEnumerable<string> unlisted = files.SelectMany(type => type).Select(FolderOf).Except(order);

        // A partial type that lies in two folders makes the earlier one use the later.
        var ownParts = files.Select(type => (User: type.Key, Used: type.Key));
        var backwards =
            from use in uses.Union(ownParts)
            from userFile in files[use.User]
            from usedFile in files[use.Used]
            let user = FolderOf(userFile)
            let used = FolderOf(usedFile)
            where order.Contains(user) && order.IndexOf(used) > order.IndexOf(user)
            select $"{user} uses {used}: {use.User} ({userFile}) -> {use.Used} ({usedFile})";
        return unlisted.Select(folder => $"{folder} is missing from the order.").Concat(backwards);
    }

    /// <summary>Assert.Empty would cut the list short.</summary>
    private static void AssertNone(IEnumerable<string> faults)
    {
        string[] all = [.. faults.Distinct().Order(StringComparer.Ordinal)];
        Assert.True(all.Length == 0, $"{all.Length} found:\n{string.Join('\n', all)}");
    }
}
