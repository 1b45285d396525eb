using DeepCV.Geometry;

namespace DeepCV.Models;

/// <summary>The working memory for evaluating a model on one thread.</summary>
internal sealed class ModelEvaluator
{
    private readonly CvModel _model;
    private readonly double[][] _values;
    private readonly double[][] _gradients;

    public ModelEvaluator(CvModel model)
    {
        _model = model;
        int width = model.Features.Count;
        _values = [new double[width], .. model.Layers.Select(layer => new double[width = layer.OutputWidth(width)])];
        _gradients = Array.ConvertAll(_values, values => new double[values.Length]);
    }

    /// <summary>Fills <paramref name="row"/> with the CVs and then, if it has room, each CV's gradient with respect to the frame's values.</summary>
    public void Evaluate(in Frame frame, Span<double> row)
    {
        IReadOnlyList<Layer> layers = _model.Layers;
        _model.Features.Evaluate(frame, _values[0]);
        for (int i = 0; i < layers.Count; i++)
        {
            layers[i].Forward(_values[i], _values[i + 1]);
        }

        _values[^1].CopyTo(row);
        Span<double> gradients = row[_model.CvCount..];
        gradients.Clear();
        for (int cv = 0; cv < _model.CvCount && !gradients.IsEmpty; cv++)
        {
            Array.Clear(_gradients[^1]);
            _gradients[^1][cv] = 1;
            for (int i = layers.Count - 1; i >= 0; i--)
            {
                layers[i].Backward(_values[i], _values[i + 1], _gradients[i + 1], _gradients[i]);
            }

            _model.Features.AddGradient(frame, _gradients[0], gradients.Slice(cv * frame.Values.Length, frame.Values.Length));
        }
    }
}
