using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Granary.Json.Converters;

/// <summary>Writes a duration as .NET does, which is exact, and reads every form that <see cref="Durations"/> does.</summary>
internal sealed class DurationConverter : JsonConverter<TimeSpan>
{
    private static readonly JsonConverter<TimeSpan> Standard = JsonMetadataServices.TimeSpanConverter;

    public override TimeSpan Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        string? text = reader.GetString();

        // Settings have no negative durations, but state can.
        return text is ['-', ..] && text.Count(letter => letter == ':') == 2 ? TimeSpan.ParseExact(text, "c", null)
            : Durations.TryParse(text, out TimeSpan duration) ? duration
            : throw new JsonException();
    }

    public override TimeSpan ReadAsPropertyName(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => Read(ref reader, typeToConvert, options);

    public override void Write(Utf8JsonWriter writer, TimeSpan value, JsonSerializerOptions options) => Standard.Write(writer, value, options);

    public override void WriteAsPropertyName(Utf8JsonWriter writer, TimeSpan value, JsonSerializerOptions options) => Standard.WriteAsPropertyName(writer, value, options);
}
