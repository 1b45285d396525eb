namespace DeepCV;

/// <summary>Sizes past which input is refused at once, before anything is allocated for it. Listed in docs/formats.md.</summary>
internal static class Limits
{
    public const int Atoms = 100_000_000;
    public const int Features = 1_000_000;
    public const int LineLength = 32_000_000;
    public const int SelectionDepth = 100;

    /// <summary>The rest is for the runtime and the system.</summary>
    private const double UsableShare = 0.9;

    private static long Available => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static bool FitsInMemory(double bytes) => bytes <= UsableShare * Available;

    /// <summary>For an export that has no cell list.</summary>
    public static void RequireFewPairsToList(long pairs)
    {
        if (pairs > Features)
        {
            throw new InputException(
                $"This `target` would have to list over {Features:N0} pairs of atoms for one group of features. "
                    + "Use plumed-cpp or c, or smaller selections."
            );
        }
    }

    /// <summary>Refuses work that cannot fit in this machine's, or this container's, memory.</summary>
    public static void RequireMemory(double bytes, string what, string advice)
    {
        if (!FitsInMemory(bytes))
        {
            throw new InputException(
                $"{what} would need {Wording.Bytes(bytes)} of memory, and there is {Wording.Bytes(Available)}. {advice}"
            );
        }
    }
}
