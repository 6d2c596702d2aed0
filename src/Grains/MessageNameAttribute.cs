namespace Granary;

/// <summary>Sets a message's stored and wire name. Without it, the name is the record's own in kebab-case.</summary>
/// <param name="name">Up to 64 ASCII letters, digits, <c>-</c>, <c>_</c> and <c>.</c>, matched without regard to case.</param>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Struct, Inherited = false)]
public sealed class MessageNameAttribute(string name) : Attribute
{
    /// <summary>The name in routes, frames and the database.</summary>
    public string Name { get; } = name;
}
