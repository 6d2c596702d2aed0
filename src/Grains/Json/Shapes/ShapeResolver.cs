using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Granary.Contracts;
using Granary.Json.Errors;

namespace Granary.Json.Shapes;

/// <summary>Decides each type's shape in JSON, once, so that writing a value pays only for the checks that its type cannot settle.</summary>
/// <param name="forReplies">Whether to show computed properties and let any comparer pass.</param>
internal sealed class ShapeResolver(bool forReplies) : DefaultJsonTypeInfoResolver
{
    private readonly ConcurrentDictionary<Type, List<string>> _problems = new();

    /// <summary>Refuses an instance of a subclass, which would come back as its base.</summary>
    public static void RequireExactly(Type declared, object value)
    {
        if (value.GetType() != declared)
        {
            string actual = TypeNames.Of(value.GetType()), expected = TypeNames.Of(declared);
            throw new Refusal($"holds a {actual}, which would come back as a {expected}. Declare it as {actual}, or mark {expected} with [JsonDerivedType(typeof({actual}), \"name\")].");
        }
    }

    /// <summary>What was found wrong with a type's own members while it was resolved.</summary>
    public IReadOnlyList<string> ProblemsWith(Type type) => _problems.GetValueOrDefault(type) ?? [];

    public override JsonTypeInfo GetTypeInfo(Type type, JsonSerializerOptions options)
    {
        JsonTypeInfo shape = base.GetTypeInfo(type, options);
        if (shape.Kind == JsonTypeInfoKind.None || Nullable.GetUnderlyingType(type) is not null)
        {
            return shape;
        }

        if (shape.Kind == JsonTypeInfoKind.Object)
        {
            _problems[type] = new ObjectShape(shape, forReplies).Adjust();
        }
        else
        {
            CollectionShape.Adjust(shape, checksComparer: !forReplies);
        }

        if (type is { IsSealed: false, IsInterface: false })
        {
            shape.OnSerializing += value => RequireExactly(type, value);
        }

        return shape;
    }
}
