namespace Granary;

/// <summary>Names one actor in a cluster.</summary>
/// <param name="Type">The actor type's name, in lower case.</param>
/// <param name="Id">The actor's ID, compared exactly.</param>
public readonly record struct ActorAddress(string Type, string Id)
{
    /// <summary>The address as <c>type/id</c>.</summary>
    public override string ToString() => $"{Type}/{Id}";
}
