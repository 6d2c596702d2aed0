using System.Numerics;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Granary.Json.Converters;

namespace Granary.Json.Errors;

/// <summary>Says what JSON a type takes, to a reader who may not know C#.</summary>
internal static class Expectation
{
    private const int MaxNamesListed = 12;

    private static readonly Dictionary<Type, string> Plain = new()
    {
        [typeof(bool)] = "true or false",
        [typeof(string)] = "text in quotes",
        [typeof(char)] = "one character in quotes",
        [typeof(sbyte)] = Whole<sbyte>(),
        [typeof(byte)] = Whole<byte>(),
        [typeof(short)] = Whole<short>(),
        [typeof(ushort)] = Whole<ushort>(),
        [typeof(int)] = Whole<int>(),
        [typeof(uint)] = Whole<uint>(),
        [typeof(long)] = Whole<long>(),
        [typeof(ulong)] = Whole<ulong>(),
        [typeof(Int128)] = Whole<Int128>(),
        [typeof(UInt128)] = Whole<UInt128>(),
        [typeof(BigInteger)] = $"a whole number of up to {BigIntegerConverter.MaxDigits} digits",
        [typeof(Half)] = "a number between -65504 and 65504",
        [typeof(float)] = "a number between -3.4e38 and 3.4e38",
        [typeof(double)] = "a number between -1.7e308 and 1.7e308",
        [typeof(decimal)] = "a number between -7.9e28 and 7.9e28",
        [typeof(DateTime)] = "a date and time such as \"2030-01-31T09:30:00Z\"",
        [typeof(DateTimeOffset)] = "a date and time such as \"2030-01-31T09:30:00Z\"",
        [typeof(DateOnly)] = "a date such as \"2030-01-31\"",
        [typeof(TimeOnly)] = "a time of day such as \"09:30:00\"",
        [typeof(TimeSpan)] = "a duration such as \"90s\", \"PT90S\" or \"00:01:30\"",
        [typeof(Guid)] = "a UUID such as \"123e4567-e89b-12d3-a456-426614174000\"",
        [typeof(Uri)] = "a URL in quotes",
        [typeof(byte[])] = "base64 text",
        [typeof(JsonObject)] = "an object",
        [typeof(JsonArray)] = "an array",
        [typeof(JsonValue)] = "text, a number, true or false",
    };

    /// <summary>Null for a type whose own converter decides.</summary>
    public static string? Of(JsonTypeInfo shape) => shape.Kind switch
    {
        JsonTypeInfoKind.Object or JsonTypeInfoKind.Dictionary => "an object",
        JsonTypeInfoKind.Enumerable => "an array",
        _ when shape.Type.IsEnum && !shape.Type.IsDefined(typeof(JsonConverterAttribute)) => OneOf(shape.Type.GetFields(BindingFlags.Public | BindingFlags.Static)
            .Select(field => field.GetCustomAttribute<JsonStringEnumMemberNameAttribute>()?.Name ?? field.Name)),
        _ => Plain.GetValueOrDefault(shape.Type),
    };

    public static string OneOf(IEnumerable<string> names) =>
        $"one of {string.Join(", ", names.Take(MaxNamesListed + 1).Select((name, index) => index < MaxNamesListed ? $"'{name}'" : "..."))}";

    /// <summary>Whether a value is the object or array that a shape with members or entries is read from.</summary>
    public static bool Opens(JsonElement json, JsonTypeInfo shape) =>
        shape.Kind != JsonTypeInfoKind.None && json.ValueKind == (shape.Kind == JsonTypeInfoKind.Enumerable ? JsonValueKind.Array : JsonValueKind.Object);

    /// <summary>The shape that a value is read as: past <see cref="Nullable{T}"/>, and the derived type that the value names, if it names one.</summary>
    public static JsonTypeInfo ShapeOf(JsonElement json, JsonTypeInfo declared)
    {
        if (Nullable.GetUnderlyingType(declared.Type) is { } inner)
        {
            return declared.Options.GetTypeInfo(inner);
        }

        return declared.PolymorphismOptions is { } kinds && json.ValueKind == JsonValueKind.Object && json.TryGetProperty(kinds.TypeDiscriminatorPropertyName, out JsonElement kind)
            && kinds.DerivedTypes.FirstOrDefault(derived => derived.TypeDiscriminator?.ToString() == kind.ToString()).DerivedType is { } named
            ? declared.Options.GetTypeInfo(named)
            : declared;
    }

    /// <summary>Says what is wrong with the member by which an object names its derived type, or null if nothing is.</summary>
    public static string? ProblemWithKind(JsonElement json, JsonTypeInfo declared) =>
        declared.PolymorphismOptions is { } kinds && ShapeOf(json, declared) == declared
        && (declared.Type.IsAbstract || (json.TryGetProperty(kinds.TypeDiscriminatorPropertyName, out JsonElement kind) && !kinds.DerivedTypes.Any(derived => derived.TypeDiscriminator?.ToString() == kind.ToString())))
            ? $"must have a '{kinds.TypeDiscriminatorPropertyName}' that is {OneOf(kinds.DerivedTypes.Select(derived => $"{derived.TypeDiscriminator}"))}."
            : null;

    private static string Whole<T>()
        where T : IMinMaxValue<T> => FormattableString.Invariant($"a whole number from {T.MinValue} to {T.MaxValue}");
}
