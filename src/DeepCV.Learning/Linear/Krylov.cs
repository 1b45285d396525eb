using System.Numerics.Tensors;
using DeepCV.Learning.Kernels;
using DeepCV.Learning.Runtime;

namespace DeepCV.Learning.Linear;

/// <summary>The leading eigenvectors of a symmetric map, from a few of its products with a block of vectors.</summary>
internal static class Krylov
{
    /// <summary>Blocks of the space. The slowest modes stand far apart in 1 / (1 - λ), so a few find them.</summary>
    private const int Depth = 5;

    /// <summary>A vector that keeps less of its square is in the span of the others, and what is left is rounding.</summary>
    private const double NothingLeftBelow = 1e-24;

    /// <summary>About so many are accurate, and the rest are rough. The map takes columns, which it may overwrite.</summary>
    public static SymmetricEigen Leading(Func<Dense, Dense> map, int width, int count)
    {
        // A space of half the width or more would save little.
        if (width <= 2 * Depth * count)
        {
            return SymmetricEigen.Largest(map(Dense.Identity(width)));
        }

        Random random = Seeds.Generator(0);
        double[][] block = Dense.Of(count, width, (_, _) => random.NextDouble() - 0.5).ToRows();
        (List<double[]> basis, List<double[]> image) = ([], []);
        for (int step = 0; step < Depth; step++)
        {
            Extend(basis, block);
            block = map(Dense.OfRows(basis[^count..]).Transposed()).Transposed().ToRows();
            image.AddRange(block);
        }

        var space = Dense.OfRows(basis);
        var within = SymmetricEigen.Largest(space * Dense.OfRows(image).Transposed());
        return within with { Vectors = within.Vectors * space };
    }

    /// <summary>
    /// Adds a row to an orthonormal basis for each of these, so that it spans them. For one in its span, any other is added.
    /// </summary>
    public static void Extend(List<double[]> basis, double[][] rows)
    {
        Random random = Seeds.Generator(basis.Count + 1);
        foreach (double[] row in rows)
        {
            double[] next = [.. row];
            while (!TryOrthonormalise(next, basis))
            {
                next = Array.ConvertAll(next, _ => random.NextDouble() - 0.5);
            }

            basis.Add(next);
        }
    }

    /// <summary>A second pass takes out what the rounding of the first has left.</summary>
    private static bool TryOrthonormalise(double[] vector, List<double[]> basis)
    {
        double before = Sums.Dot(vector, vector);
        for (int pass = 0; pass < 2; pass++)
        {
            foreach (double[] known in basis)
            {
                TensorPrimitives.MultiplyAdd(known, -Sums.Dot(known, vector), vector, vector);
            }
        }

        double after = Sums.Dot(vector, vector);
        TensorPrimitives.Divide(vector, Math.Sqrt(after), vector);
        return after > NothingLeftBelow * before;
    }
}
