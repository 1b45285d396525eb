namespace DeepCV.Systems;

/// <summary>The potentials of the model systems, in kT.</summary>
internal static class Potentials
{
    /// <summary>Steep walls at -1 and 1, and three Gaussian barriers between them.</summary>
    public static double FourWell(double x)
    {
        double walls = Math.Pow(x, 8);
        double middle = 0.8 * Math.Exp(-80 * x * x);
        double right = 0.2 * Math.Exp(-80 * (x - 0.5) * (x - 0.5));
        double left = 0.5 * Math.Exp(-40 * (x + 0.5) * (x + 0.5));
        return 2 * (walls + middle + right + left);
    }

    /// <summary>A narrow circular valley, with a wall across it at an angle of 0 and lower barriers at the other right angles.</summary>
    public static double Ring(double x, double y)
    {
        const double Radius = 0.8;
        const double ValleyHalfWidth = 0.05;
        const double WallHalfAngle = 0.05;
        const double BarrierHalfAngle = 0.25;
        double r = Math.Sqrt((x * x) + (y * y));
        double theta = (Math.Atan2(y, x) + Math.Tau) % Math.Tau;

        bool isOnWall = r > Radius / 2 && (theta < WallHalfAngle || theta > Math.Tau - WallHalfAngle);
        if (isOnWall)
        {
            return 8;
        }

        if (Math.Abs(r - Radius) >= ValleyHalfWidth)
        {
            return 2.5 + (9 * (r - Radius) * (r - Radius));
        }

        bool IsNear(double angle) => Math.Abs(theta - angle) < BarrierHalfAngle;
        return theta switch
        {
            _ when IsNear(0.5 * Math.PI) => 0.5,
            _ when IsNear(Math.PI) => 1.3,
            _ when IsNear(1.5 * Math.PI) => 1.0,
            _ => 0,
        };
    }
}
