namespace DeepCV.Molecules;

/// <summary>Tells atoms apart by their surroundings, as Morgan's algorithm does. Atoms that end with one colour are equivalent.</summary>
internal static class Symmetry
{
    /// <summary>Mixes each atom's colour with its partners' until no more atoms are told apart. The atoms' order does not matter.</summary>
    public static ulong[] Refine(ulong[] colours, int[][] partners)
    {
        for (int classes = 0; colours.Distinct().Count() is var found && found > classes; classes = found)
        {
            ulong[] before = colours;
            ulong Around(int atom) => partners[atom].Aggregate(0UL, (sum, partner) => sum + Mix(0, before[partner]));
            colours = [.. before.Select((colour, atom) => Mix(colour, Around(atom)))];
        }

        return colours;
    }

    public static ulong ColourOf(string text) => text.Aggregate(1UL, (colour, character) => Mix(colour, character));

    /// <summary>A hash of two numbers, with the constants of SplitMix64.</summary>
    public static ulong Mix(ulong colour, ulong trait)
    {
        ulong mixed = (colour * 0x9E3779B97F4A7C15) + trait + 1;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return mixed ^ (mixed >> 31);
    }
}
