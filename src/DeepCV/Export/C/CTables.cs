using System.Text;

namespace DeepCV.Export.C;

/// <summary>The constant arrays of a C source. Adding one returns its name.</summary>
internal sealed class CTables
{
    private const int NumbersInLine = 8;

    private readonly StringBuilder _text = new();
    private int _count;

    public static string Lines(IEnumerable<double> values) =>
        string.Join(",\n  ", values.Chunk(NumbersInLine).Select(line => Code.Numbers(line, ", ")));

    public string Add(IEnumerable<int> values) => Add("int", values.Select(value => (double)value));

    public string Add(IEnumerable<double> values) => Add("double", values);

    public override string ToString() => _text.ToString();

    private string Add(string type, IEnumerable<double> values)
    {
        string name = $"table{++_count}";
        string definition = $"static const {type} {name}[] CV_ALIGNED = {{\n  {Lines(values)}}};\n";
        _text.Append(definition);
        return name;
    }
}
