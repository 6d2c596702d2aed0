using System.Collections;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Granary.Contracts;

namespace Granary.Json.Errors;

/// <summary>Finds the member at fault after a write has failed, by writing the parts one by one. A write that succeeds pays nothing for this.</summary>
internal static class WriteFailure
{
    /// <summary>Ends the search in a cycle.</summary>
    private const int MaxSteps = 16;

    public static JsonException Explain(object? value, JsonTypeInfo shape, Exception failure)
    {
        string path = "$";
        for (int step = 0; step < MaxSteps && value is not null && FailingPart(value, ShapeOf(value, shape)) is { } part; step++)
        {
            (path, value, shape, failure) = (path + part.Step, part.Value, part.Shape, part.Failure);
        }

        return Refusal.At(path, Reason(value, shape, failure), failure);
    }

    private static string Reason(object? value, JsonTypeInfo shape, Exception failure) => failure switch
    {
        Refusal => failure.Message,
        _ when failure.GetBaseException() is var cause && cause.TargetSite?.Module == typeof(JsonSerializer).Module && cause.Message.Contains("depth", StringComparison.OrdinalIgnoreCase) =>
            $"is part of a cycle, or of nesting deeper than {shape.Options.MaxDepth} levels. Refer to other objects by an ID.",
        _ when value is JsonElement { ValueKind: JsonValueKind.Undefined } => "is a JsonElement that was never set. Set it, or declare it as JsonElement?.",
        NotSupportedException when value is not null && shape.PolymorphismOptions is not null && ShapeOf(value, shape).Type != value.GetType() =>
            $"holds a {TypeNames.Of(value.GetType())}, which {TypeNames.Of(shape.Type)} does not list. Add a [JsonDerivedType] for it.",
        _ => $"could not be written: getting or converting it threw {failure.GetType().Name}.",
    };

    private static JsonTypeInfo ShapeOf(object value, JsonTypeInfo declared) =>
        Nullable.GetUnderlyingType(declared.Type) is not null || declared.PolymorphismOptions?.DerivedTypes.Any(derived => derived.DerivedType == value.GetType()) == true
            ? declared.Options.GetTypeInfo(value.GetType())
            : declared;

    private static Part? FailingPart(object value, JsonTypeInfo shape)
    {
        try
        {
            return shape.Type.IsInstanceOfType(value) ? TryParts(value, shape).FirstOrDefault(part => part is not null) : null;
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            // The collection cannot even be listed, so it is the one at fault.
            return null;
        }
    }

    // A dictionary's keys are data, so they stay out of the path.
    private static IEnumerable<Part?> TryParts(object value, JsonTypeInfo shape) => (shape.Kind, value) switch
    {
        (JsonTypeInfoKind.Object, _) => shape.Properties.Where(member => member.Get is not null).Select(member => TryMember(value, member)),
        (JsonTypeInfoKind.Dictionary, IDictionary entries) => entries.Values.Cast<object?>().Select(entry => Try("[*]", () => entry, shape.Options.GetTypeInfo(shape.ElementType!))),
        (JsonTypeInfoKind.Enumerable, IEnumerable items) => items.Cast<object?>().Select((item, index) => Try($"[{index}]", () => item, shape.Options.GetTypeInfo(shape.ElementType!))),
        _ => [],
    };

    private static Part? TryMember(object owner, JsonPropertyInfo member)
    {
        if (member.CustomConverter is not { } converter)
        {
            return Try($".{member.Name}", () => member.Get!(owner), member.Options.GetTypeInfo(member.PropertyType));
        }

        // A member's own converter can be run only as part of an object, so it gets one to itself.
        JsonTypeInfo holder = JsonTypeInfo.CreateJsonTypeInfo<Holder>(member.Options);
        JsonPropertyInfo alone = holder.CreateJsonPropertyInfo(member.PropertyType, member.Name);
        alone.CustomConverter = converter;
        alone.Get = _ => member.Get!(owner);
        holder.Properties.Add(alone);
        return Try($".{member.Name}", () => new Holder(), holder) is { } part ? part with { Value = null } : null;
    }

    private static Part? Try(string step, Func<object?> get, JsonTypeInfo shape)
    {
        object? value = null;
        try
        {
            JsonSerializer.Serialize(Stream.Null, value = get(), shape);
            return null;
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            return new Part(step, value, shape, failure);
        }
    }

    private sealed record Part(string Step, object? Value, JsonTypeInfo Shape, Exception Failure);

    private sealed class Holder;
}
