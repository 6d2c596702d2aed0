namespace Granary.Runtime.Storage;

/// <summary>Identifies the last commit of an actor's row. The default stands for an actor with no row.</summary>
/// <param name="Version">Rises with every commit that writes, and never repeats for an actor, not even after its row was removed.</param>
/// <param name="Writer">The random number of the activation that wrote it.</param>
internal readonly record struct Fence(long Version, long Writer);

/// <summary>An actor's row, as an activation needs it.</summary>
/// <param name="Fence">What the activation's first commit expects.</param>
/// <param name="State">UTF-8 JSON, byte for byte as committed; null if the actor has none.</param>
/// <param name="Marks">What the actor remembers of its recent senders; opaque to the store.</param>
internal sealed record LoadedActor(Fence Fence, byte[]? State, byte[]? Marks)
{
    public bool Paused { get; init; }

    /// <summary>How many messages are in line in its inbox. An actor can have some before it has a row.</summary>
    public long Backlog { get; init; }

    /// <summary>How many of its scheduled messages are tells rather than timers.</summary>
    public long Delayed { get; init; }

    /// <summary>Whether any of its scheduled messages is due.</summary>
    public bool HasDue { get; init; }
}

/// <summary>An actor's committed state. <paramref name="UpdatedAt"/> is when the state last changed.</summary>
internal sealed record StoredState(long Version, byte[] State, DateTimeOffset UpdatedAt);

/// <summary>One line of a listing.</summary>
internal sealed record ListedActor(string Id, long Version, DateTimeOffset UpdatedAt);
