using MathNet.Numerics.Distributions;

namespace DeepCV.Learning.Validation;

/// <summary>A value with its standard error, which is itself only known to so many degrees of freedom.</summary>
internal readonly record struct Estimate(double Value, double Error, double Freedom)
{
    /// <summary>The half-width of a Gaussian's 95% interval, in standard deviations.</summary>
    public const double Gaussian = 1.96;

    /// <summary>The half-width of the 95% interval, by Student's t.</summary>
    public double Reach => Error == 0 ? 0 : Error * StudentT.InvCDF(0, 1, Math.Max(1, Freedom), Normal.CDF(0, 1, Gaussian));

    public double Low => Value - Reach;

    public double High => Value + Reach;

    public bool Exceeds(double errors) => Value > errors * Error;
}

/// <summary>The one resampler behind every error and interval. It works a result out again without each block of frames in turn.</summary>
internal static class Jackknife
{
    /// <summary>In place of a block, for the result of all frames.</summary>
    public const int NoBlock = -1;

    public static Estimate Of(int blocks, Func<int, double> without) => OfEach(blocks, block => [without(block)])[0];

    /// <summary>The error of a value is infinite if it is not finite without some block.</summary>
    public static Estimate[] OfEach(int blocks, Func<int, double[]> without)
    {
        double[] values = without(NoBlock);
        var powers = new (double Sum, double Squares, double Fourths)[values.Length];
        for (int block = 0; block < blocks; block++)
        {
            foreach ((int i, double value) in without(block).Index())
            {
                double change = value - values[i];
                powers[i] = (powers[i].Sum + change, powers[i].Squares + (change * change), powers[i].Fourths + Math.Pow(change, 4));
            }
        }

        Estimate Of(double value, (double Sum, double Squares, double Fourths) own)
        {
            double variance = Math.Max(0, own.Squares - (own.Sum * own.Sum / blocks)) * (blocks - 1) / blocks;

            // An error that comes from a few blocks alone has few degrees of freedom (Satterthwaite, 1946).
            double kurtosis = blocks * own.Fourths / (own.Squares * own.Squares);
            double freedom = kurtosis > 1 ? Math.Min(blocks - 1, 2 * blocks / (kurtosis - 1)) : blocks - 1;
            return new Estimate(value, double.IsFinite(variance) && blocks > 1 ? Math.Sqrt(variance) : double.PositiveInfinity, freedom);
        }

        return [.. values.Zip(powers, Of)];
    }
}
