using System.Diagnostics;
using System.Runtime.InteropServices;
using DeepCV.Learning.Runtime;
using DeepCV.Storage;
using static TorchSharp.torch;

namespace DeepCV.Benchmarks;

/// <summary>One CV and its gradient for one frame, as an engine asks in every step: generated C beside TorchScript in libtorch.</summary>
internal static unsafe class ExportSpeed
{
    public static object Run(string library, string module, FrameMatrix features)
    {
        using var threads = new TorchThreads(1);
        using jit.ScriptModule<Tensor, Tensor> script = jit.load<Tensor, Tensor>(module);
        nint function = NativeLibrary.GetExport(NativeLibrary.Load(library), "cv_from_features");

        double[] InC(int row)
        {
            double[] input = Array.ConvertAll(features[row].ToArray(), value => (double)value),
                result = new double[1 + features.Width];
            fixed (
                double* from = input,
                    to = result
            )
            {
                ((delegate* unmanaged[Cdecl]<double*, double*, double*, void>)function)(from, to, to + 1);
            }

            return result;
        }

        double[] InLibtorch(int row)
        {
            using var scope = NewDisposeScope();
            Tensor input = tensor(features[row].ToArray(), [1, features.Width], requires_grad: true),
                value = script.call(input);
            return [.. cat([value, autograd.grad([value], [input], [ones_like(value)])[0]], 1).to(ScalarType.Float64).data<double>()];
        }

        double Microseconds(Func<int, double[]> evaluate)
        {
            var clock = Stopwatch.StartNew();
            int calls = 0;
            for (; clock.Elapsed.TotalSeconds < 1; calls++)
            {
                evaluate(calls % features.Rows);
            }

            return clock.Elapsed.TotalMicroseconds / calls;
        }

        (double C, double Libtorch)[] rounds = [.. Enumerable.Range(0, 4).Select(_ => (Microseconds(InC), Microseconds(InLibtorch)))];
        return new
        {
            c = rounds.Min(round => round.C),
            libtorch = rounds.Min(round => round.Libtorch),
            difference = InC(0).Zip(InLibtorch(0), (a, b) => Math.Abs(a - b)).Max() / InC(0).Max(Math.Abs),
        };
    }
}
