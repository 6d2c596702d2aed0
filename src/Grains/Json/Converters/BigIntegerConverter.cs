using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Granary.Json.Errors;

namespace Granary.Json.Converters;

/// <summary>Writes a <see cref="BigInteger"/> as a JSON number with every digit.</summary>
internal sealed class BigIntegerConverter : JsonConverter<BigInteger>
{
    /// <summary>Converting digits takes more than linear time, so one message of them could otherwise hold a core for minutes.</summary>
    public const int MaxDigits = 10_000;

    private static readonly BigInteger TooLarge = BigInteger.Pow(10, MaxDigits);

    public override BigInteger Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        string? digits = reader.TokenType == JsonTokenType.Number ? Encoding.UTF8.GetString(reader.ValueSpan) : reader.GetString();
        return digits.AsSpan().TrimStart('-').Length <= MaxDigits && BigInteger.TryParse(digits, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out BigInteger value)
            ? value
            : throw new JsonException();
    }

    public override BigInteger ReadAsPropertyName(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => Read(ref reader, typeToConvert, options);

    public override void Write(Utf8JsonWriter writer, BigInteger value, JsonSerializerOptions options) => writer.WriteRawValue(Digits(value), skipInputValidation: true);

    public override void WriteAsPropertyName(Utf8JsonWriter writer, BigInteger value, JsonSerializerOptions options) => writer.WritePropertyName(Digits(value));

    private static string Digits(BigInteger value) => BigInteger.Abs(value) < TooLarge
        ? value.ToString(CultureInfo.InvariantCulture)
        : throw new Refusal($"has more than {MaxDigits} digits. Store it as bytes.");
}
