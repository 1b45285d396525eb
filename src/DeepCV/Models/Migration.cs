using System.Text.Json;
using System.Text.Json.Nodes;
using DeepCV.Features;
using DeepCV.Features.Matching;
using DeepCV.Geometry;
using DeepCV.Molecules;
using DeepCV.Trajectories;

namespace DeepCV.Models;

/// <summary>Brings a model of format 1 to format 2. It gets no links, so every separation keeps its minimum image and its value.</summary>
internal static class Migration
{
    public static JsonElement WithKeysOfFormat2(JsonElement root)
    {
        var model = JsonObject.Create(root)!;
        if (model["inputs"] is JsonObject inputs && inputs.ContainsKey("atoms"))
        {
            inputs["links"] = new JsonArray();
            inputs["molecules"] = new JsonArray();
        }

        return JsonElement.Parse(model.ToJsonString());
    }

    /// <summary>Format 1 has no bonds, but its reference frame shows those among the atoms in use.</summary>
    public static Inputs WithMolecules(Inputs inputs, ReferenceFrame reference, string path)
    {
        if (inputs is not AtomInputs atoms || atoms.Atoms.Length == 0)
        {
            return inputs;
        }

        int[] slots = [.. Enumerable.Range(0, atoms.Atoms.Length).OrderBy(slot => atoms.Atoms[slot].Index)];
        AtomRecord Record(AtomInput atom) => new(atom.Name, atom.Residue, atom.Resid) { Insertion = atom.Insertion, Chain = atom.Chain };
        var topology = new Topology(path, [.. slots.Select(slot => Record(atoms.Atoms[slot]))])
        {
            ReadStructure = () =>
                new Structure([.. slots.Select(slot => Frame.AsVectors(reference.Values)[slot])], reference.ToFrame().Cell),
        };
        int[] places = [.. Enumerable.Range(0, slots.Length).OrderBy(place => slots[place])];
        return atoms with { Molecules = Skeleton.Holding(Molecule.Of(topology), places) };
    }
}
