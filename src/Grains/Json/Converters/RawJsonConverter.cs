using System.Text.Json;
using System.Text.Json.Serialization;

namespace Granary.Json.Converters;

/// <summary>Embeds JSON text as a value, and reads it back character for character.</summary>
internal sealed class RawJsonConverter : JsonConverter<string>
{
    public override bool HandleNull => true;

    public override string Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        using var value = JsonDocument.ParseValue(ref reader);
        return value.RootElement.GetRawText();
    }

    // Checking it would apply a limit on depth, and a message may be a dead letter for that very reason.
    public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options) => writer.WriteRawValue(value ?? "null", skipInputValidation: true);
}
