namespace DeepCV.Learning.Fitting;

/// <summary>How many CVs a fit is to find.</summary>
/// <param name="Wanted">If the data has that rank.</param>
/// <param name="AcceptsFewer">Whether less rank gives fewer CVs, in place of an error.</param>
/// <param name="Needed">Modes are set aside only while the features span so many others.</param>
internal readonly record struct CvCount(int Wanted, bool AcceptsFewer, int Needed)
{
    /// <summary>Few engines can bias along more, so no more are chosen for a user.</summary>
    public const int MostAutomatic = 4;

    /// <summary>Whether the number was asked for, and not chosen from the data.</summary>
    public bool IsGiven { get; private init; }

    public static CvCount Exactly(int count) => new(count, AcceptsFewer: false, Needed: count) { IsGiven = true };

    public static CvCount AtMost(int count) => new(count, AcceptsFewer: true, Needed: 1);

    /// <summary>The user's number binds, and an automatic one gives way to the data.</summary>
    public static CvCount Of(int? asked, Func<int> choose) => asked is { } count ? Exactly(count) : AtMost(choose());

    public CvCount OrFewer() => this with { AcceptsFewer = true };

    /// <summary>For a method that does best with fewer than the data would give. The user's number still binds.</summary>
    public CvCount Preferring(int most) => this with { Wanted = Math.Max(Needed, Math.Min(Wanted, most)) };

    /// <summary>The number of CVs for a method that has at most so many to give.</summary>
    public int UpTo(int rank, string cause) =>
        Wanted <= rank || (AcceptsFewer && rank > 0)
            ? Math.Min(Wanted, rank)
            : throw InputException.ForLackOfData($"`Cvs` {Wanted} is more than the rank of {rank}: {cause}");
}
