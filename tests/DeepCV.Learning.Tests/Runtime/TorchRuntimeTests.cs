using System.Reflection;
using System.Text.RegularExpressions;
using DeepCV.Learning.Runtime;
using TorchSharp;

namespace DeepCV.Learning.Tests.Runtime;

public class TorchRuntimeTests : Scratch
{
    private static byte[] Bridge()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "the cure is for Linux");
        return File.ReadAllBytes(NativeFiles.Find(TorchRuntime.Bridge));
    }

    [Fact]
    public void MakeWeak_TorchSharpsLibrary_ChangesOneByteOnce()
    {
        byte[] original = Bridge(),
            cured = Bridge();
        Assert.True(ElfLibrary.MakeWeak(cured, TorchRuntime.UnusedVersion));
        Assert.Equal((0, 2), Assert.Single(original.Zip(cured), bytes => bytes.First != bytes.Second));
        Assert.False(ElfLibrary.MakeWeak(cured, TorchRuntime.UnusedVersion));
    }

    [Fact]
    public void MakeWeak_ByReadelfsAccount_MarksThatVersionAlone()
    {
        byte[] cured = Bridge();
        ElfLibrary.MakeWeak(cured, TorchRuntime.UnusedVersion);
        string listing = Places.Run(Places.Program("readelf"), Folder, ["-V", Write("cured.so", cured)]);
        Assert.Equal("GLIBCXX_3.4.32", Assert.Single(Regex.Matches(listing, @"Name: (\S+)\s+Flags: WEAK")).Groups[1].Value);
    }

    [Theory]
    [InlineData("GLIBCXX_3.4.3")]
    [InlineData("GLIBCXX_9")]
    public void MakeWeak_VersionAbsent_ChangesNothing(string version)
    {
        byte[] library = Bridge();
        Assert.False(ElfLibrary.MakeWeak(library, version));
        Assert.True(library.AsSpan().SequenceEqual(Bridge()));
        Assert.False(ElfLibrary.MakeWeak("not a library"u8.ToArray(), version));
    }

    [Fact]
    public void Scalar_FinalisedUnderACall_StillHoldsItsNumber()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "the cure is for Linux");
        const BindingFlags Hidden = BindingFlags.Instance | BindingFlags.NonPublic;
        Scalar number = 0.25;
        object handle = typeof(Scalar).GetField("handle", Hidden).GetValue(number);

        // What libtorch still holds when the finaliser has run.
        var held = (Scalar)Activator.CreateInstance(typeof(Scalar), Hidden, null, [handle], null);
        number.Dispose();
        Scalar[] later = [.. Enumerable.Range(0, 100).Select(i => (Scalar)i)];

        Assert.Equal(0.25, held.ToDouble());
        typeof(Scalar).GetField("handle", Hidden).SetValue(held, nint.Zero);
        GC.KeepAlive(later);
    }

    [Fact]
    public void Load_Failure_ShowsTheLoadersMessage_AndDoesNotBlameGlibc()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "the cure is for Linux");
        string message = Assert.Throws<PlatformNotSupportedException>(() => NativeFiles.Load(Write("broken.so", new byte[4096]))).Message;
        Assert.Contains("invalid ELF header", message, StringComparison.Ordinal);
        Assert.DoesNotContain("glibc", message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("/lib64/libm.so.6: version `GLIBC_2.29' not found (required by libc10.so)", "glibc 2.34")]
    [InlineData("libtorch_nvshmem.so: cannot open shared object file: No such file or directory", "CUDA packages lack")]
    [InlineData("libc10.so: cannot open shared object file: No such file or directory", "missing or damaged")]
    public void AdviceOn_TheLoadersMessage_FitsItsCause(string said, string advice) =>
        Assert.Contains(advice, NativeFiles.AdviceOn(said), StringComparison.Ordinal);
}
