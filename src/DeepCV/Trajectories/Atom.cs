using System.Globalization;

namespace DeepCV.Trajectories;

/// <summary>One atom of a topology.</summary>
/// <param name="Name">As in the file, such as CA.</param>
/// <param name="Element">The chemical symbol; empty for a virtual site or when it cannot be told.</param>
/// <param name="Residue">Shared by the atoms of one residue.</param>
/// <param name="Mass">In daltons; 0 when unknown.</param>
internal sealed record Atom(string Name, string Element, Residue Residue, double Mass)
{
    /// <summary>Whether it is a lone pair or a Drude particle.</summary>
    public bool IsChargeSite { get; init; }

    /// <summary>A bead counts, and a virtual site does not.</summary>
    public bool IsHeavy => !IsChargeSite && Element != "H" && (Element != "" || !Elements.IsVirtualSite(Name));
}

/// <summary>One residue of a topology.</summary>
/// <param name="Index">Its position among all residues, from 0.</param>
/// <param name="Name">As in the file, such as ALA.</param>
/// <param name="Number">As in the file.</param>
/// <param name="Insertion">The insertion code, or empty.</param>
/// <param name="Chain">The chain or segment name, or empty.</param>
internal sealed record Residue(int Index, string Name, int Number, string Insertion, string Chain)
{
    /// <inheritdoc cref="AtomRecord.Segment"/>
    public string Segment { get; init; } = "";

    /// <inheritdoc cref="AtomRecord.Block"/>
    public int Block { get; init; }

    public string Label => string.Create(CultureInfo.InvariantCulture, $"{Name}{Number}{Insertion}");

    public bool SharesChain(Residue other) => Chain == other.Chain && Segment == other.Segment && Block == other.Block;
}
