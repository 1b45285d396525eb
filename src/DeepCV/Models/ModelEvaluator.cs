using DeepCV.Geometry;

namespace DeepCV.Models;

/// <summary>The working memory for evaluating a model on one thread.</summary>
internal sealed class ModelEvaluator(CvModel model)
{
    private readonly LayerRows _layers = new(model.Layers, model.Features.Count);

    /// <summary>Fills the row with the CVs and then, if it has room, each CV's gradient with respect to the frame's values.</summary>
    public void Evaluate(in Frame frame, Span<double> row)
    {
        model.Features.Evaluate(frame, _layers.Input);
        _layers.Forward().CopyTo(row);
        Span<double> gradients = row[model.CvCount..];
        gradients.Clear();
        for (int cv = 0; cv < model.CvCount && !gradients.IsEmpty; cv++)
        {
            model.Features.AddGradient(frame, _layers.Backward(cv), gradients.Slice(cv * frame.Values.Length, frame.Values.Length));
        }
    }
}
