namespace Granary.Contracts;

/// <summary>Names types for the programmer who reads an error.</summary>
internal static class TypeNames
{
    /// <summary>The type much as C# spells it, without its namespace: <c>List&lt;Order&gt;</c>.</summary>
    public static string Of(Type type) => type switch
    {
        _ when type == typeof(void) => "void",
        _ when Nullable.GetUnderlyingType(type) is { } inner => $"{Of(inner)}?",
        { IsArray: true } => $"{Of(type.GetElementType()!)}[{new string(',', type.GetArrayRank() - 1)}]",
        { IsByRef: true } => $"ref {Of(type.GetElementType()!)}",
        { IsGenericType: true } when type.Name.Split('`') is [var name, _] => $"{name}<{string.Join(", ", type.GetGenericArguments().Select(Of))}>",
        _ => type.Name,
    };
}
