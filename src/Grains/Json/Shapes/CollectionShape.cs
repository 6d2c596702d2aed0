using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Granary.Contracts;

namespace Granary.Json.Shapes;

/// <summary>What a collection needs, beyond its entries, to come back equal.</summary>
internal static class CollectionShape
{
    public static void Adjust(JsonTypeInfo shape, bool checksComparer)
    {
        if (checksComparer && Comparers.MatterTo(shape.Type))
        {
            object? expected = shape.CreateObject is { } create ? Comparers.Of(create()) : null;
            shape.OnSerializing += collection => Comparers.Require(expected, collection);
        }

        // A stack is written from its top and read by pushing, which turns it over.
        if (DerivesFrom(shape.Type, typeof(Stack<>)) || DerivesFrom(shape.Type, typeof(ConcurrentStack<>)))
        {
            shape.OnDeserialized = typeof(CollectionShape).GetMethod(nameof(TurnOver), BindingFlags.NonPublic | BindingFlags.Static)!
                .MakeGenericMethod(shape.ElementType!)
                .CreateDelegate<Action<object>>() + shape.OnDeserialized;
        }
    }

    /// <summary>Says why a collection type would not come back equal, whatever its entries, or null if it would.</summary>
    public static string? ProblemWith(JsonTypeInfo shape)
    {
        string name = TypeNames.Of(shape.Type);
        if (DerivesFrom(shape.Type, typeof(ImmutableStack<>)) || DerivesFrom(shape.Type, typeof(IImmutableStack<>)))
        {
            return $"{name} would come back upside down. Use Stack<T> or ImmutableList<T>.";
        }

        // A collection of one's own may keep its entries in one field; one that extends a built-in collection needs none.
        FieldInfo[] own = [.. Fields.Of(shape.Type).Where(field => !TypeInspector.IsBuiltIn(field.DeclaringType!) && !Fields.IsIgnored(field))];
        FieldInfo? entries = Fields.Of(shape.Type).Any(field => TypeInspector.IsBuiltIn(field.DeclaringType!))
            ? null
            : Array.Find(own, field => field.FieldType != typeof(string) && field.FieldType.IsAssignableTo(typeof(IEnumerable)));
        if (Array.Find(own, field => field != entries) is { } extra)
        {
            return $"{name} is saved as its entries alone, which would lose its {Fields.NameOf(extra)}. Use a class that has the collection as a member.";
        }

        try
        {
            return JsonSerializer.Deserialize(shape.KeyType is null ? "[]" : "{}", shape) is IEnumerable empty && empty.Cast<object>().Any()
                ? $"{name} starts with entries, to which the saved ones would be added. Add them in a member's initializer instead."
                : null;
        }
        catch (NotSupportedException)
        {
            return shape.PolymorphismOptions is null ? $"{name} cannot be filled from JSON. Use an array, List, HashSet, Dictionary or an immutable collection." : null;
        }
    }

    private static bool DerivesFrom(Type? type, Type open) =>
        type is not null && ((type.IsGenericType && type.GetGenericTypeDefinition() == open) || DerivesFrom(type.BaseType, open));

    private static void TurnOver<T>(object stack)
    {
        T[] fromTop = [.. (IEnumerable<T>)stack];
        if (stack is Stack<T> plain)
        {
            plain.Clear();
            Array.ForEach(fromTop, plain.Push);
        }
        else
        {
            ((ConcurrentStack<T>)stack).Clear();
            ((ConcurrentStack<T>)stack).PushRange(fromTop);
        }
    }
}
