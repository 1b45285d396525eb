using System.Runtime.InteropServices;
using TorchSharp;

namespace DeepCV.Learning.Runtime;

/// <summary>
/// TorchSharp boxes the numbers of nearly every operation, even the 1 in a + 1·b, and does not keep the box alive during the call.
/// A collection started by another thread can then free a number that libtorch has yet to read. So they are freed some seconds late.
/// </summary>
internal static unsafe class ScalarGuard
{
    public const string Symbol = "THSTorch_dispose_scalar";

    /// <summary>It must outlast the call that reads the number.</summary>
    private const long DelayMs = 3000;

    private static readonly Queue<(nint Scalar, long Due)> Waiting = [];

    /// <summary>What stands in for <see cref="Symbol"/>.</summary>
    public static nint Address => (nint)(delegate* unmanaged<nint, void>)&FreeLater;

    /// <summary>Has TorchSharp take that one function from this library. It finds all others as it would have.</summary>
    public static void Bind(nint library)
    {
        // A native function is resolved at its first call. So the resolver answers for this thread only, while it frees one scalar.
        const int NoThread = 0;
        Scalar probe = 0;
        int bindingThread = Environment.CurrentManagedThreadId;
        nint Resolve() => Environment.CurrentManagedThreadId == bindingThread ? library : 0;
        try
        {
            NativeLibrary.SetDllImportResolver(typeof(Scalar).Assembly, (_, _, _) => Resolve());
        }
        catch (InvalidOperationException)
        {
            // The host program has a resolver of its own, and decides.
        }

        probe.Dispose();
        bindingThread = NoThread;
    }

    [UnmanagedCallersOnly]
    private static void FreeLater(nint scalar)
    {
        long now = Environment.TickCount64;
        lock (Waiting)
        {
            Waiting.Enqueue((scalar, now + DelayMs));
            while (Waiting.Peek().Due < now)
            {
                NativeMemory.Free((void*)Waiting.Dequeue().Scalar);
            }
        }
    }
}
