namespace DeepCV.Trajectories;

/// <summary>An atom as a file describes it.</summary>
internal sealed record AtomRecord(string Name, string ResidueName, int ResidueNumber)
{
    public string Insertion { get; init; } = "";

    public string Chain { get; init; } = "";

    /// <summary>CHARMM's segment name, or empty.</summary>
    public string Segment { get; init; } = "";

    /// <summary>How many TER records of a PDB come before it.</summary>
    public int Block { get; init; }

    public string Element { get; init; } = "";

    public double? Mass { get; init; }

    public bool SharesResidue(AtomRecord other) =>
        ResidueNumber == other.ResidueNumber
        && ResidueName == other.ResidueName
        && Insertion == other.Insertion
        && Chain == other.Chain
        && Segment == other.Segment
        && Block == other.Block;
}
