using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Reflection;
using System.Text.Json.Serialization;
using Granary.Json.Converters;
using Granary.Json.Errors;

namespace Granary.Json.Shapes;

/// <summary>JSON holds no comparer. One that a member's initializer sets is set again on reading; any other is refused.</summary>
internal static class Comparers
{
    private static readonly ConcurrentDictionary<Type, Func<object, object?>> Getters = new();

    /// <summary>Whether a declared type promises look-ups, so that its comparer is part of its meaning.</summary>
    public static bool MatterTo(Type type) => DictionaryArguments(type) is not null || SetArguments(type) is not null;

    /// <summary>A collection's comparer; null if it has none or the default.</summary>
    public static object? Of(object collection) => Getters.GetOrAdd(collection.GetType(), GetterFor)(collection);

    public static void Require(object? expected, object collection)
    {
        object? actual = Of(collection);
        if (!Equals(expected, actual) && !AreAlike(expected, actual))
        {
            throw new Refusal("has a comparer that it would not get back. Set the comparer in the member's initializer and keep to that one, or use the default.");
        }
    }

    /// <summary>A converter for a member whose initializer made <paramref name="initial"/>; null if it needs none or none can rebuild it.</summary>
    public static JsonConverter? ConverterFor(Type declared, object initial, bool checksComparer)
    {
        if (Of(initial) is not { } comparer || (!IsImmutable(initial.GetType()) && ConstructorTaking(comparer, initial.GetType()) is null))
        {
            return null;
        }

        Type[]? pair = DictionaryArguments(declared);
        Type entry = pair is null ? SetArguments(declared)![0] : typeof(KeyValuePair<,>).MakeGenericType(pair);
        Type entries = pair is null ? entry.MakeArrayType() : typeof(OrderedDictionary<,>).MakeGenericType(pair);
        return (JsonConverter?)Activator.CreateInstance(typeof(ComparerConverter<,>).MakeGenericType(declared, entry), initial, entries, checksComparer);
    }

    public static bool IsImmutable(Type type) => type.Namespace == typeof(ImmutableArray).Namespace;

    public static ConstructorInfo? ConstructorTaking(object comparer, Type collection) => Array.Find(
        collection.GetConstructors(),
        constructor => constructor.GetParameters() is [var only] && only.ParameterType.IsInstanceOfType(comparer));

    private static Type[]? DictionaryArguments(Type type) => ArgumentsOf(type, typeof(IDictionary<,>), typeof(IReadOnlyDictionary<,>));

    private static Type[]? SetArguments(Type type) => ArgumentsOf(type, typeof(ISet<>), typeof(IReadOnlySet<>), typeof(IImmutableSet<>));

    private static Type[]? ArgumentsOf(Type type, params Type[] contracts) =>
        type.GetInterfaces().Prepend(type).FirstOrDefault(face => face.IsGenericType && contracts.Contains(face.GetGenericTypeDefinition()))?.GenericTypeArguments;

    private static Func<object, object?> GetterFor(Type collection)
    {
        if ((collection.GetProperty("Comparer") ?? collection.GetProperty("KeyComparer")) is not { PropertyType.GenericTypeArguments: [var key] } property)
        {
            return static _ => null;
        }

        bool sorts = property.PropertyType.GetGenericTypeDefinition() == typeof(IComparer<>);
        object? standard = (sorts ? typeof(Comparer<>) : typeof(EqualityComparer<>)).MakeGenericType(key).GetProperty("Default")!.GetValue(null);
        MethodInvoker getter = MethodInvoker.Create(property.GetMethod!);
        return value => getter.Invoke(value) is var comparer && (comparer == standard || (!sorts && ReferenceEquals(comparer, StringComparer.Ordinal))) ? null : comparer;
    }

    // An initializer may make a new comparer for each instance, and few comparers override Equals.
    private static bool AreAlike(object? expected, object? actual) => expected is not null && expected.GetType() == actual?.GetType()
        && Fields.Of(expected.GetType()).All(field => Equals(field.GetValue(expected), field.GetValue(actual)));
}
