using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DeepCV.Learning.Kernels;

internal readonly struct Doubles512 : IProductLanes<Vector512<double>, double>
{
    public static int Count => 8;

    public static int BlockWidth => Lanes512.BlockWidth;

    public static Vector512<double> Broadcast(double value) => Vector512.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<double> MultiplyAdd(Vector512<double> a, Vector512<double> b, Vector512<double> addend) =>
        Vector512.MultiplyAddEstimate(a, b, addend);
}

internal readonly struct Doubles256 : IProductLanes<Vector256<double>, double>
{
    public static int Count => 4;

    public static int BlockWidth => Lanes256.BlockWidth;

    public static Vector256<double> Broadcast(double value) => Vector256.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> MultiplyAdd(Vector256<double> a, Vector256<double> b, Vector256<double> addend) =>
        Vector256.MultiplyAddEstimate(a, b, addend);
}

internal readonly struct Doubles128 : IProductLanes<Vector128<double>, double>
{
    public static int Count => 2;

    public static int BlockWidth => Lanes128.BlockWidth;

    public static Vector128<double> Broadcast(double value) => Vector128.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<double> MultiplyAdd(Vector128<double> a, Vector128<double> b, Vector128<double> addend) =>
        Vector128.MultiplyAddEstimate(a, b, addend);
}
