using System.Text.Json;
using System.Text.Json.Serialization;

namespace Granary.Json.Converters;

/// <summary>Writes enums by name, so that reordering one does not change what is stored. An enum's own converter comes first.</summary>
internal sealed class EnumConverter : JsonConverterFactory
{
    private readonly JsonStringEnumConverter _byName = new();

    public override bool CanConvert(Type typeToConvert) => typeToConvert.IsEnum && !typeToConvert.IsDefined(typeof(JsonConverterAttribute), inherit: false);

    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) => _byName.CreateConverter(typeToConvert, options);
}
