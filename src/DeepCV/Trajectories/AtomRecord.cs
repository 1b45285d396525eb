namespace DeepCV.Trajectories;

/// <summary>An atom as a file describes it.</summary>
internal sealed record AtomRecord(string Name, string ResidueName, int ResidueNumber)
{
    public string Insertion { get; init; } = "";

    public string Chain { get; init; } = "";

    /// <summary>Differs between molecules that share a chain's name.</summary>
    public string Segment { get; init; } = "";

    public string Element { get; init; } = "";

    public double? Mass { get; init; }

    public bool SharesResidue(AtomRecord other) =>
        ResidueNumber == other.ResidueNumber && ResidueName == other.ResidueName && Insertion == other.Insertion && Chain == other.Chain;
}
