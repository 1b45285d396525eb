using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace DeepCV.Export.Torch;

/// <summary>A TorchScript file: a zip that holds one class's source, a pickle of its attributes, and their raw numbers. TorchSharp cannot write one.</summary>
internal sealed class TorchArchive
{
    private readonly List<(string Storage, int[] Shape, byte[] Bytes)> _buffers = [];

    /// <summary>Adds a float64 constant, and returns the expression for it.</summary>
    public string Buffer(IEnumerable<double> values, params int[] shape) => Add("DoubleStorage", [.. values], shape);

    public string Indices(IEnumerable<int> values) => Add("LongStorage", [.. values.Select(value => (long)value)], []);

    /// <summary>The methods are those of the class Cv, each indented by two spaces.</summary>
    public byte[] ToBytes(string methods)
    {
        IEnumerable<string> names = _buffers.Select((_, i) => $"b{i}");
        string source =
            $"class Cv(Module):\n  __parameters__ = []\n  __buffers__ = [{string.Concat(names.Select(name => $"\"{name}\", "))}]\n"
            + $"{string.Concat(names.Select(name => $"  {name} : Tensor\n"))}  training : bool\n{methods}";
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Entry(string name, ReadOnlySpan<byte> content)
            {
                ZipArchiveEntry entry = zip.CreateEntry($"cv/{name}", CompressionLevel.NoCompression);
                entry.LastWriteTime = new DateTimeOffset(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using Stream stream = entry.Open();
                stream.Write(content);
            }

            Entry("version", "3\n"u8);
            Entry("constants.pkl", [0x80, 2, .. ")."u8]);
            Entry("code/__torch__.py", Encoding.UTF8.GetBytes(source));
            Entry("data.pkl", Pickle());
            _buffers.Index().ToList().ForEach(buffer => Entry($"data/{buffer.Index}", buffer.Item.Bytes));
        }

        return bytes.ToArray();
    }

    private static byte[] Integer(int value) => [(byte)'J', .. BitConverter.GetBytes(value)];

    private static byte[] Text(string text) => [(byte)'X', .. BitConverter.GetBytes(text.Length), .. Encoding.ASCII.GetBytes(text)];

    private static byte[] Global(string module, string name) => Encoding.ASCII.GetBytes($"c{module}\n{name}\n");

    private static byte[] Tuple(params IEnumerable<byte[]> items) => [(byte)'(', .. items.SelectMany(item => item), (byte)'t'];

    private string Add<T>(string storage, T[] values, int[] shape)
        where T : unmanaged
    {
        _buffers.Add((storage, shape.Length > 0 ? shape : [values.Length], MemoryMarshal.AsBytes(values.AsSpan()).ToArray()));
        return $"self.b{_buffers.Count - 1}";
    }

    /// <summary>In pickle's protocol 2: R calls, Q loads a storage by its id, 0x81 makes an object, and b gives it the dictionary that u fills.</summary>
    private byte[] Pickle()
    {
        const byte False = 0x89;
        IEnumerable<byte> attributes = _buffers.SelectMany(
            (buffer, i) =>
                (byte[])
                    [
                        .. Text($"b{i}"),
                        .. Global("torch._utils", "_rebuild_tensor_v2"),
                        .. Tuple(
                            [
                                .. Tuple(
                                    Text("storage"),
                                    Global("torch", buffer.Storage),
                                    Text($"{i}"),
                                    Text("cpu"),
                                    Integer(buffer.Bytes.Length / 8)
                                ),
                                (byte)'Q',
                            ],
                            Integer(0),
                            Tuple(buffer.Shape.Select(Integer)),
                            Tuple(
                                buffer.Shape.Select(
                                    (_, axis) => Integer(buffer.Shape.Skip(axis + 1).Aggregate(1, (stride, size) => stride * size))
                                )
                            ),
                            [False],
                            [.. Global("collections", "OrderedDict"), .. ")R"u8]
                        ),
                        (byte)'R',
                    ]
        );
        return [0x80, 2, .. Global("__torch__", "Cv"), (byte)')', 0x81, .. "}("u8, .. attributes, .. Text("training"), False, .. "ub."u8];
    }
}
