using DeepCV.Storage;

namespace DeepCV.Learning.Fitting;

/// <summary>How many of the wanted CVs the data can give. Each throws where that is too few.</summary>
internal static class Rank
{
    /// <summary>For linear functions of the features, once it is clear that their moments fit in memory.</summary>
    public static int OfLinear(FitInput input)
    {
        int features = input.Features.Width;
        LinearModels.RequireMemory(input.Features);
        int rank = input.Tica.Rank;
        return input.Cvs.UpTo(
            rank,
            $"the {Wording.Count(features, "feature")} of {input.Set.Dataset.Path} span {Wording.Count(rank, "dimension")}, "
                + "and a linear method gives no more CVs than that."
        );
    }

    /// <summary>Functions of n different frames span n - 1 dimensions beside the constant, however nonlinear they are.</summary>
    public static int OfNonlinear(FitInput input)
    {
        FrameMatrix features = input.Features;
        List<int> different = [];
        for (int row = 0; row < features.Rows && different.Count <= input.Cvs.Wanted; row++)
        {
            if (!different.Exists(other => features[other].SequenceEqual(features[row])))
            {
                different.Add(row);
            }
        }

        return input.Cvs.UpTo(different.Count - 1, $"{input.Set.Dataset.Path} has only {different.Count} different frames.");
    }
}
