using System.Collections.Immutable;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Granary.Json.Shapes;

namespace Granary.Json.Converters;

/// <summary>Marks a converter that keeps its collection's ordinary JSON, so that checks can look inside it.</summary>
internal interface IKeepsShape;

/// <summary>Reads a member's set or dictionary into one with the comparer that the member's initializer gives it.</summary>
/// <typeparam name="TCollection">The member's declared type.</typeparam>
/// <typeparam name="TEntry">An element, or a key and its value.</typeparam>
/// <param name="initial">What the initializer made. It may be shared, so it is never changed.</param>
/// <param name="entriesType">A collection that can hold the entries, in order, before any comparer has merged them.</param>
/// <param name="checksComparer">Whether to refuse a value that has another comparer.</param>
internal sealed class ComparerConverter<TCollection, TEntry>(object initial, Type entriesType, bool checksComparer) : JsonConverter<TCollection>, IKeepsShape
    where TCollection : class
{
    private readonly object? _comparer = Comparers.Of(initial);
    private JsonTypeInfo? _unchecked;

    public override TCollection Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var entries = (IEnumerable<TEntry>)JsonSerializer.Deserialize(ref reader, entriesType, options)!;
        if (initial is IImmutableSet<TEntry> set)
        {
            return (TCollection)set.Clear().Union(entries);
        }

        if (Comparers.IsImmutable(initial.GetType()))
        {
            object empty = initial.GetType().GetMethod("Clear")!.Invoke(initial, null)!;
            return (TCollection)initial.GetType().GetMethod("AddRange", [typeof(IEnumerable<TEntry>)])!.Invoke(empty, [entries])!;
        }

        var collection = (ICollection<TEntry>)Comparers.ConstructorTaking(_comparer!, initial.GetType())!.Invoke([_comparer]);
        foreach (TEntry entry in entries)
        {
            collection.Add(entry);
        }

        return (TCollection)collection;
    }

    public override void Write(Utf8JsonWriter writer, TCollection value, JsonSerializerOptions options)
    {
        if (checksComparer)
        {
            Comparers.Require(_comparer, value);
        }

        if (!typeof(TCollection).IsInterface)
        {
            ShapeResolver.RequireExactly(typeof(TCollection), value);
        }

        JsonSerializer.Serialize(writer, value, _unchecked ??= Unchecked(options));
    }

    // The type's shared shape insists on the default comparer, so this member needs a copy of its own.
    private static JsonTypeInfo Unchecked(JsonSerializerOptions options)
    {
        JsonTypeInfo shape = options.TypeInfoResolver!.GetTypeInfo(typeof(TCollection), options)!;
        shape.OnSerializing = null;
        return shape;
    }
}
