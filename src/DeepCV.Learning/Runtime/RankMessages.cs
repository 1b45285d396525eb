using System.Text.Json;
using System.Text.Json.Serialization;

namespace DeepCV.Learning.Runtime;

/// <summary>Passes small records between ranks. JSON keeps every digit of a number.</summary>
internal static class RankMessages
{
    private static readonly JsonSerializerOptions Style = new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };

    /// <summary>The sender's value, on all ranks.</summary>
    public static T? Pass<T>(this Ranks ranks, int sender, T? own) =>
        ranks.Count == 1
            ? own
            : JsonSerializer.Deserialize<T>(ranks.Broadcast(sender, () => JsonSerializer.SerializeToUtf8Bytes(own, Style)), Style);
}
