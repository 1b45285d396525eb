namespace DeepCV.Molecules;

internal enum ResidueKind
{
    /// <summary>Any other molecule of which there are few copies, such as a cofactor, a glycan or a lone solute.</summary>
    Ligand,

    /// <summary>An amino acid, or a cap on a peptide.</summary>
    Protein,
    Nucleic,
    Lipid,
    Water,
    Ion,

    /// <summary>Any other molecule of which there are many copies.</summary>
    Solvent,
}
