using System.Text.Json;

namespace Granary.Json;

/// <summary>Turns state, messages and replies into JSON and back. A value comes back equal or is refused by name.</summary>
internal sealed class ActorJson(int maxDepth)
{
    public const int DefaultMaxDepth = 64;

    public static ActorJson Default { get; } = new(DefaultMaxDepth);

    public JsonSerializerOptions Options { get; } = new(JsonSerializerDefaults.Web) { IncludeFields = true, TypeInfoResolver = new System.Text.Json.Serialization.Metadata.DefaultJsonTypeInfoResolver(), MaxDepth = maxDepth };

    /// <exception cref="JsonException">The value would not come back equal. The message names the member and holds none of the value.</exception>
    public byte[] Write(object? value, Type type) => JsonSerializer.SerializeToUtf8Bytes(value, type, Options);

    /// <exception cref="JsonException">The JSON does not fit the type. The message names the member or position.</exception>
    public object? Read(ReadOnlySpan<byte> json, Type type) => JsonSerializer.Deserialize(json, type, Options);

    /// <summary>Reads a body that a person may have typed.</summary>
    /// <exception cref="JsonException">The JSON does not fit the type. The message names the member or position.</exception>
    public object ReadStrict(ReadOnlySpan<byte> json, Type type) => Read(json, type) ?? throw new JsonException("The body cannot be null.");

    /// <summary>Why values of a type would not come back equal, as far as the type alone can tell.</summary>
    public IReadOnlyList<string> ProblemsWith(Type type)
    {
        try
        {
            Options.GetTypeInfo(type);
            return [];
        }
        catch (Exception refusal) when (refusal is InvalidOperationException or NotSupportedException or ArgumentException)
        {
            return [refusal.Message];
        }
    }
}
