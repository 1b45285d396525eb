using System.Text.Json;
using System.Text.Json.Nodes;
using DeepCV.Features;
using DeepCV.Features.Kinds;
using DeepCV.Features.Terms;
using DeepCV.Geometry;
using DeepCV.Models;

namespace DeepCV.Export.OpenMm;

/// <summary>Fills Templates/cv.py with the model, and with the stages of each group that is described in terms.</summary>
internal static class NumPyModule
{
    public static string Of(CvModel model) =>
        Code.Template(
            "cv.py",
            ("MODEL", Literal(JsonNode.Parse(ModelFile.ToJson(model))!)),
            ("PLANS", Literal(new JsonArray([.. model.Features.Groups.Select(group => PlanOf(group, model.Features.Whole))]))),
            ("MOLECULES", $"[{string.Join(", ", model.Features.Whole.OfSlot)}]")
        );

    /// <summary>JSON in a JSON string is also a Python string, and a user's names stay inside it.</summary>
    public static string Literal(JsonNode node) => JsonSerializer.Serialize(node.ToJsonString());

    private static JsonNode? Node(object value) => JsonSerializer.SerializeToNode(value, ModelJson.Settings);

    /// <summary>The module lists the pairs of coordination and hydration itself, so that they may be many.</summary>
    private static JsonObject? PlanOf(FeatureGroup group, WholeMolecules whole)
    {
        if (group is Coordination or Hydration || group is not IDescribed described)
        {
            return null;
        }

        var plan = new TermPlan(described.Terms());
        return new JsonObject
        {
            ["points"] = Node(plan.Points),
            ["molecules"] = Node(plan.MoleculesOfPoints(whole.OfSlot)),
            ["stages"] = new JsonArray([.. plan.Stages.Select(NodeOf)]),
            ["outputs"] = Node(plan.Outputs),
        };
    }

    private static JsonNode? NodeOf(Stage stage) =>
        Node(
            stage switch
            {
                MeasureStage { Axis: { } axis } measures => new
                {
                    Kind = "component",
                    Axis = (int)axis,
                    measures.Points,
                },
                MeasureStage measures => new { Kind = $"{measures.Shape}".ToLowerInvariant(), measures.Points },
                FunctionStage { Function: var function } applied => new
                {
                    Kind = "function",
                    Name = function is Elementary elementary ? elementary.Name : function.GetType().Name,
                    Parameters = (object)function,
                    applied.Arguments,
                },
                _ => new { Kind = "sum", Sum = (object)stage },
            }
        );
}
