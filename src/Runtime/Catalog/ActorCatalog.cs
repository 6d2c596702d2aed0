using System.Collections.Frozen;
using Granary.Client.Sending;

namespace Granary.Runtime.Catalog;

/// <summary>The actor types that this silo hosts.</summary>
internal sealed class ActorCatalog(IEnumerable<ActorDefinition> types)
{
    /// <summary>By wire name, without regard to case.</summary>
    public FrozenDictionary<string, ActorDefinition> Types { get; } = types.ToFrozenDictionary(type => type.Name, StringComparer.OrdinalIgnoreCase);

    /// <summary>The error for a name that <see cref="Types"/> lacks.</summary>
    public AnswerError UnknownType(string name) => new(ErrorCodes.UnknownType, $"There is no actor type '{name}'. Known: {string.Join(", ", Types.Keys)}.");

    /// <summary>The error for a name that a type's messages lack.</summary>
    public static AnswerError UnknownMessage(ActorDefinition type, string name) => new(ErrorCodes.UnknownMessage, $"Actor type '{type.Name}' has no message '{name}'.");
}
