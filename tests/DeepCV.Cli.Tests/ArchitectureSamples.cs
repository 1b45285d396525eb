namespace DeepCV.Cli.Tests.ArchitectureSamples;

// Each type below uses Target in one way that the architecture test must see.
internal sealed class Target
{
    public static int Value() => 1;
}

internal static class InBody
{
    public static int Use() => Target.Value();
}

internal static class InLambda
{
    public static Func<int> Use(int offset) => () => offset + Target.Value();
}

internal static class InIterator
{
    public static IEnumerable<int> Use()
    {
        yield return Target.Value();
    }
}

internal static class InAsync
{
    public static async Task<int> Use()
    {
        await Task.Yield();
        return Target.Value();
    }
}

internal static class InAsyncIterator
{
    public static async IAsyncEnumerable<int> Use()
    {
        await Task.Yield();
        yield return Target.Value();
    }
}

internal static class InTypeArgument
{
    public static object Use() => Array.Empty<List<Target>>();
}

internal static class InNestedType
{
    internal sealed record Holder(Target[] Targets);
}

internal interface IInSignature
{
    void Use(in Target target);
}

internal delegate Target InDelegate();
