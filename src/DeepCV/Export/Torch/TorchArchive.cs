using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace DeepCV.Export.Torch;

/// <summary>A TorchScript file: a zip of one class's source, a pickle of its attributes, and their raw numbers.</summary>
/// <remarks>TorchSharp cannot write one.</remarks>
internal sealed class TorchArchive
{
    /// <summary>As pickle spells it.</summary>
    private const byte False = 0x89;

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

    /// <summary>In pickle's protocol 2, 0x81 makes an object, and b gives it the dictionary that u fills.</summary>
    private byte[] Pickle()
    {
        IEnumerable<byte> attributes = _buffers.SelectMany((_, i) => Text($"b{i}").Concat(PickledTensor(i)));
        return [0x80, 2, .. Global("__torch__", "Cv"), (byte)')', 0x81, .. "}("u8, .. attributes, .. Text("training"), False, .. "ub."u8];
    }

    /// <summary>Q loads a storage by its id, and R calls a function.</summary>
    private byte[] PickledTensor(int index)
    {
        (string type, int[] shape, byte[] bytes) = _buffers[index];
        byte[] id = Tuple(Text("storage"), Global("torch", type), Text($"{index}"), Text("cpu"), Integer(bytes.Length / sizeof(double)));
        IEnumerable<int> strides = shape.Select((_, axis) => shape.Skip(axis + 1).Aggregate(1, (stride, size) => stride * size));
        byte[] noHooks = [.. Global("collections", "OrderedDict"), .. ")R"u8];
        byte[] arguments = Tuple(
            [.. id, (byte)'Q'],
            Integer(0),
            Tuple(shape.Select(Integer)),
            Tuple(strides.Select(Integer)),
            [False],
            noHooks
        );
        return [.. Global("torch._utils", "_rebuild_tensor_v2"), .. arguments, (byte)'R'];
    }
}
