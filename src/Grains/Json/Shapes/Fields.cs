using System.Buffers.Binary;
using System.Reflection;
using System.Text.Json.Serialization;

namespace Granary.Json.Shapes;

/// <summary>Where an object's data really is: its fields, and which property stands for each.</summary>
internal static class Fields
{
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
    private const byte Nop = 0x00, LoadThis = 0x02, LoadField = 0x7B, LoadFieldAddress = 0x7C, Return = 0x2A;

    /// <summary>Every instance field, private and inherited ones too.</summary>
    public static IEnumerable<FieldInfo> Of(Type? type) => type is null ? [] : type.GetFields(Declared).Concat(Of(type.BaseType));

    /// <summary>The name in the source: the compiler calls the field of a property or captured parameter <c>&lt;Name&gt;...</c>.</summary>
    public static string NameOf(FieldInfo field) => field.Name is ['<', ..] ? field.Name[1..field.Name.LastIndexOf('>')] : field.Name;

    /// <summary>The property for which the compiler made a field.</summary>
    public static PropertyInfo? OwnerOf(FieldInfo field) => field.Name is ['<', ..] ? field.DeclaringType!.GetProperty(NameOf(field), Declared) : null;

    /// <summary>Whether the programmer has said that a member need not be saved.</summary>
    public static bool IsIgnored(MemberInfo? member) =>
        member?.GetCustomAttribute<JsonIgnoreAttribute>()?.Condition is JsonIgnoreCondition.Always or JsonIgnoreCondition.WhenWriting or JsonIgnoreCondition.WhenReading
        || (member is FieldInfo field && IsIgnored(OwnerOf(field)));

    /// <summary>
    /// The field that visibly backs a property: one that its getter reads and that has its name, or that the getter does nothing
    /// but return. For a property that can be set, it is enough that the getter reads no other, and that the field holds nothing more.
    /// </summary>
    public static FieldInfo? Behind(PropertyInfo property, bool canBeSet)
    {
        byte[] code = property.GetMethod?.GetMethodBody()?.GetILAsByteArray() ?? [];
        FieldInfo[] read = [.. Of(property.DeclaringType).Where(field => Reads(code, property, field))];
        bool onlyReturns = code is [LoadThis, LoadField, _, _, _, _, Return] or [Nop, LoadThis, LoadField, _, _, _, _, 0x0A, 0x2B, 0x00, 0x06, Return];
        return Array.Find(read, field => HasNameOf(field, property)) ?? (read is [var only] && (onlyReturns || (canBeSet && HoldsOnly(only.FieldType, property))) ? only : null);
    }

    // A property that forwards to one member of a private object does not save that object's other members.
    private static bool HoldsOnly(Type held, PropertyInfo property) => Nullable.GetUnderlyingType(held) is { } inner
        ? HoldsOnly(inner, property)
        : held.IsAssignableTo(property.PropertyType) || Type.GetTypeCode(held) != TypeCode.Object;

    private static bool HasNameOf(FieldInfo field, PropertyInfo property) =>
        (NameOf(field) is ['m', '_', .. var rest] ? rest : NameOf(field).TrimStart('_')).Equals(property.Name, StringComparison.OrdinalIgnoreCase);

    private static bool Reads(byte[] code, PropertyInfo property, FieldInfo field)
    {
        for (int index = 0; index + 1 + sizeof(int) < code.Length; index++)
        {
            if (code[index] is LoadField or LoadFieldAddress && Resolve(BinaryPrimitives.ReadInt32LittleEndian(code.AsSpan(index + 1)), property)?.HasSameMetadataDefinitionAs(field) == true)
            {
                return true;
            }
        }

        return false;
    }

    private static FieldInfo? Resolve(int token, PropertyInfo property)
    {
        try
        {
            return property.Module.ResolveField(token, property.DeclaringType!.GenericTypeArguments, null);
        }
        catch (Exception failure) when (failure is ArgumentException or BadImageFormatException)
        {
            // The byte was part of another instruction's operand.
            return null;
        }
    }
}
