namespace DeepCV.Learning.Neural;

/// <summary>Batches of as many pairs differ a little in their rows, so a buffer that must grow takes some to spare.</summary>
internal static class Headroom
{
    private const int OneSpareIn = 16;

    public static int For(int count) => count + (count / OneSpareIn);
}
