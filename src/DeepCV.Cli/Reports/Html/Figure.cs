using DeepCV.Learning.Analysis;

namespace DeepCV.Cli.Reports.Html;

/// <summary>A point with an error bar from Low to High. NaN stands for none.</summary>
internal readonly record struct PlotPoint(double X, double Y, double Low, double High);

/// <summary>One plot, as the traces and layout of plotly.js.</summary>
internal sealed class Figure(string title, string xLabel, string yLabel)
{
    /// <summary>A log axis with a wider ratio of its ends has no room for ticks at 2 and 5 between the powers of ten.</summary>
    private const double WidestRangeForMinorTicks = 1e4;

    /// <summary>plotly.js's code for ticks at 1, 2 and 5 times each power of ten.</summary>
    private const string MinorTicks = "D2";

    /// <summary>Okabe and Ito's, which suit colour-blind readers, as Viridis does for maps.</summary>
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"];
    private static readonly string[] Symbols = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x"];

    private readonly List<object> _traces = [];

    public bool IsWide { get; init; }

    /// <summary>The ticks of a logarithmic x axis; null for a linear one.</summary>
    public double[]? LogXTicks { get; init; }

    /// <summary>The ends of a logarithmic y axis; null for a linear one.</summary>
    public (double Low, double High)? LogY { get; init; }

    public static string Colour(int series) => Colours[series % Colours.Length];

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

    public Figure Points(string? name, int series, IReadOnlyList<PlotPoint> points, bool joined = true) =>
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

    /// <summary>Labelled places, and lines of some width between them.</summary>
    public Figure Network(IReadOnlyList<(string Label, double X, double Y)> nodes, IEnumerable<(int A, int B, double Width)> links)
    {
        foreach ((int a, int b, double width) in links)
        {
            double[] x = [nodes[a].X, nodes[b].X];
            double[] y = [nodes[a].Y, nodes[b].Y];
            Add(
                new
                {
                    x,
                    y,
                    mode = "lines",
                    line = new { color = Colour(1), width },
                    showlegend = false,
                    hoverinfo = "skip",
                }
            );
        }

        var marker = new
        {
            size = 24,
            color = "white",
            line = new { color = Colour(1), width = 2 },
        };
        IEnumerable<string?> text = nodes.Select(node => Text(node.Label));
        return Add(
            new
            {
                x = nodes.Select(node => node.X),
                y = nodes.Select(node => node.Y),
                text,
                mode = "markers+text",
                marker,
                showlegend = false,
            }
        );
    }

    /// <summary>A value for each cell of a grid: a map over two axes, or a line over one.</summary>
    public Figure Cells(Grid grid, double[] values, string unit)
    {
        if (grid.Axes is not [var x, var y])
        {
            return Line(null, 0, grid.Axes[0].Centres, values);
        }

        return Add(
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
    }

    public string ToJson()
    {
        var layout = new
        {
            title = new
            {
                text = Text(title),
                font = new { size = 15 },
                x = 0.02,
            },
            xaxis = XAxis(),
            yaxis = YAxis(),
            margin = new
            {
                l = 60,
                r = 20,
                t = 40,
                b = 50,
            },
        };
        return PlotJson.Serialize(new { data = _traces, layout });
    }

    /// <summary>plotly.js reads a few HTML tags in its labels.</summary>
    private static string? Text(string? text) =>
        text
            ?.Replace("&", "&amp;", StringComparison.Ordinal)
            .Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);

    private static object AxisLayout(string label, bool isLog, double[]? range, bool hasMinorTicks, double[]? ticks = null) =>
        new
        {
            title = new { text = Text(label) },
            type = isLog ? "log" : null,
            range,
            tickvals = ticks,
            dtick = hasMinorTicks ? MinorTicks : null,
            tickformat = isLog ? "~g" : null,
            zeroline = false,
            automargin = true,
        };

    private Figure Add(object trace)
    {
        _traces.Add(trace);
        return this;
    }

    private object XAxis() => AxisLayout(xLabel, isLog: LogXTicks is not null, range: null, hasMinorTicks: false, LogXTicks);

    private object YAxis()
    {
        if (LogY is not (double low, double high))
        {
            return AxisLayout(yLabel, isLog: false, range: null, hasMinorTicks: false);
        }

        double[] exponents = [Math.Log10(low), Math.Log10(high)];
        return AxisLayout(yLabel, isLog: true, exponents, hasMinorTicks: high < WidestRangeForMinorTicks * low);
    }
}
