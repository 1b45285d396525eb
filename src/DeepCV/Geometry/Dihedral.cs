namespace DeepCV.Geometry;

/// <summary>The torsion of four atoms by the IUPAC convention, which PLUMED, Colvars and OpenMM share: cis is 0.</summary>
internal readonly struct Dihedral
{
    private readonly (int A, int B, int C, int D) _atoms;
    private readonly Vec3 _firstBond;
    private readonly Vec3 _axis;
    private readonly Vec3 _lastBond;
    private readonly Vec3 _firstNormal;
    private readonly Vec3 _lastNormal;
    private readonly bool _isCollinear;

    public Dihedral(in Frame frame, int a, int b, int c, int d)
    {
        _atoms = (a, b, c, d);
        Frame seen = frame.Measuring(a, b, c, d);
        _firstBond = seen.Separation(a, b);
        _axis = seen.Separation(b, c);
        _lastBond = seen.Separation(c, d);
        _firstNormal = _firstBond.Cross(_axis);
        _lastNormal = _axis.Cross(_lastBond);

        double y = _axis.Length * _firstBond.Dot(_lastNormal);
        double x = _firstNormal.Dot(_lastNormal);
        double radius = Math.Sqrt((x * x) + (y * y));
        _isCollinear = radius == 0;
        (Sin, Cos) = _isCollinear ? (0, 1) : (y / radius, x / radius);
    }

    public double Sin { get; }

    public double Cos { get; }

    public double Radians => Math.Atan2(Sin, Cos);

    /// <summary>Adds the angle's gradient, times a weight.</summary>
    public void AddGradient(double weight, Span<double> gradient)
    {
        if (_isCollinear)
        {
            return;
        }

        // The outer atoms move along their planes' normals; the inner two take what keeps force and torque zero.
        double scaled = weight * _axis.Length;
        Vec3 first = (-scaled / _firstNormal.LengthSquared) * _firstNormal;
        Vec3 last = (scaled / _lastNormal.LengthSquared) * _lastNormal;
        Vec3 lever = ((_lastBond.Dot(_axis) * last) - (_firstBond.Dot(_axis) * first)) / _axis.LengthSquared;
        Span<Vec3> atoms = Frame.AsVectors(gradient);
        atoms[_atoms.A] += first;
        atoms[_atoms.B] += lever - first;
        atoms[_atoms.C] -= lever + last;
        atoms[_atoms.D] += last;
    }
}
