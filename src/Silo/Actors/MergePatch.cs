using System.Buffers;
using System.Text.Json;

namespace Granary.Silo.Actors;

/// <summary>JSON Merge Patch (RFC 7396). Members keep their places, new ones go last, and numbers keep their text.</summary>
internal static class MergePatch
{
    // The result is no deeper than its inputs, which the silo has already held to its own limit.
    private static readonly JsonDocumentOptions AnyDepth = new() { MaxDepth = int.MaxValue };

    /// <summary>Returns the patched value. The default element stands for an absent target.</summary>
    public static JsonElement Apply(JsonElement target, JsonElement patch)
    {
        var merged = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(merged))
        {
            Write(json, target, patch);
        }

        return JsonElement.Parse(merged.WrittenSpan, AnyDepth);
    }

    private static void Write(Utf8JsonWriter json, JsonElement target, JsonElement patch)
    {
        if (patch.ValueKind != JsonValueKind.Object)
        {
            patch.WriteTo(json);
            return;
        }

        OrderedDictionary<string, JsonElement> changes = MembersOf(patch);
        OrderedDictionary<string, JsonElement> members = MembersOf(target);
        foreach (string name in changes.Keys)
        {
            members.TryAdd(name, default);
        }

        json.WriteStartObject();
        foreach ((string name, JsonElement value) in members)
        {
            if (!changes.TryGetValue(name, out JsonElement change))
            {
                json.WritePropertyName(name);
                value.WriteTo(json);
            }
            else if (change.ValueKind != JsonValueKind.Null)
            {
                json.WritePropertyName(name);
                Write(json, value, change);
            }
        }

        json.WriteEndObject();
    }

    private static OrderedDictionary<string, JsonElement> MembersOf(JsonElement value)
    {
        OrderedDictionary<string, JsonElement> members = [];
        if (value.ValueKind == JsonValueKind.Object)
        {
            foreach (JsonProperty member in value.EnumerateObject())
            {
                members[member.Name] = member.Value;
            }
        }

        return members;
    }
}
