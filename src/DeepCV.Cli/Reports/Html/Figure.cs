using System.Text.Json;
using System.Text.Json.Serialization;
using DeepCV.Learning.Analysis;

namespace DeepCV.Cli.Reports.Html;

/// <summary>One plot, as the traces and layout of plotly.js. Colours are Okabe and Ito's and Viridis, which suit colour-blind readers.</summary>
internal sealed class Figure(string title, string xLabel, string yLabel)
{
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"];
    private static readonly string[] Symbols = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x"];
    private static readonly JsonSerializerOptions Options = new()
    {
        Converters = { new ShortNumber() },
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    private readonly List<object> _traces = [];

    public bool IsWide { get; init; }

    public bool HasLogX { get; init; }

    /// <summary>The ends of a logarithmic y axis; null for a linear one.</summary>
    public (double Low, double High)? LogY { get; init; }

    public static string Colour(int series) => Colours[series % Colours.Length];

    public static string Serialize(object value) => JsonSerializer.Serialize(value, Options);

    /// <summary>A line without a name stays out of the legend.</summary>
    public Figure Line(string? name, int series, IEnumerable<double> x, IEnumerable<double> y, bool dashed = false, double width = 2) =>
        Add(
            new
            {
                x,
                y,
                name = Text(name),
                showlegend = name is not null,
                mode = "lines",
                line = new
                {
                    color = Colour(series),
                    width,
                    dash = dashed ? "dash" : "solid",
                },
            }
        );

    public Figure Points(
        string? name,
        int series,
        IReadOnlyList<(double X, double Y, double Low, double High)> points,
        bool joined = true
    ) =>
        Add(
            new
            {
                x = points.Select(point => point.X),
                y = points.Select(point => point.Y),
                error_y = new
                {
                    symmetric = false,
                    array = points.Select(point => point.High - point.Y),
                    arrayminus = points.Select(point => point.Y - point.Low),
                    thickness = 1.2,
                    width = 4,
                },
                name = Text(name),
                showlegend = name is not null,
                mode = joined ? "lines+markers" : "markers",
                marker = new
                {
                    color = Colour(series),
                    symbol = Symbols[series % Symbols.Length],
                    size = 8,
                },
            }
        );

    public Figure ShadeBelow(string name, double[] x, double[] y) =>
        Add(
            new
            {
                x,
                y,
                name = Text(name),
                mode = "none",
                fill = "tozeroy",
                fillcolor = "rgba(0,0,0,0.13)",
                hoverinfo = "skip",
            }
        );

    public Figure Bars(IEnumerable<string> labels, IEnumerable<double> lengths) =>
        Add(
            new
            {
                type = "bar",
                orientation = "h",
                y = labels.Select(Text).Reverse(),
                x = lengths.Reverse(),
                marker = new { color = Colour(0) },
                showlegend = false,
            }
        );

    /// <summary>A value for each cell of a grid: a map over two axes, or a line over one.</summary>
    public Figure Cells(Grid grid, double[] values, string unit) =>
        grid.Axes is not [var x, var y]
            ? Line(null, 0, grid.Axes[0].Centres, values)
            : Add(
                new
                {
                    type = "heatmap",
                    x = x.Centres,
                    y = y.Centres,
                    z = values.Chunk(y.Bins),
                    transpose = true,
                    colorscale = "Viridis",
                    hoverongaps = false,
                    colorbar = new { title = new { text = Text(unit), side = "right" }, thickness = 14 },
                }
            );

    public string ToJson() =>
        Serialize(
            new
            {
                data = _traces,
                layout = new
                {
                    title = new
                    {
                        text = Text(title),
                        font = new { size = 15 },
                        x = 0.02,
                    },
                    xaxis = new
                    {
                        title = new { text = Text(xLabel) },
                        type = HasLogX ? "log" : null,
                        dtick = HasLogX ? "D2" : null,
                        tickformat = HasLogX ? "~g" : null,
                        zeroline = false,
                        automargin = true,
                    },
                    yaxis = new
                    {
                        title = new { text = Text(yLabel) },
                        type = LogY is null ? null : "log",
                        range = LogY is var (low, high) ? new[] { Math.Log10(low), Math.Log10(high) } : null,
                        dtick = LogY is var (bottom, top) && top < 1e4 * bottom ? "D2" : null,
                        tickformat = LogY is null ? null : "~g",
                        zeroline = false,
                        automargin = true,
                    },
                    margin = new
                    {
                        l = 60,
                        r = 20,
                        t = 40,
                        b = 50,
                    },
                },
            }
        );

    /// <summary>plotly.js reads a few HTML tags in its labels.</summary>
    private static string? Text(string? text) =>
        text
            ?.Replace("&", "&amp;", StringComparison.Ordinal)
            .Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);

    private Figure Add(object trace)
    {
        _traces.Add(trace);
        return this;
    }

    /// <summary>Seven digits keep the file small, and a gap stands for what is not a number.</summary>
    private sealed class ShortNumber : JsonConverter<double>
    {
        public override double Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => reader.GetDouble();

        public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options) =>
            writer.WriteRawValue(double.IsFinite(value) ? value.ToString("G7", System.Globalization.CultureInfo.InvariantCulture) : "null");
    }
}
