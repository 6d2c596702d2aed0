namespace Granary.Client.Sending;

/// <summary>What a caller wants an actor to get: the part of an <see cref="Envelope"/> that has nothing to do with ordering.</summary>
/// <param name="To">The receiver.</param>
/// <param name="Name">The message's wire name.</param>
/// <param name="Body">The message, as UTF-8 JSON.</param>
internal sealed record Letter(ActorAddress To, string Name, byte[] Body)
{
    public string? IdempotencyKey { get; init; }

    /// <summary>Refuse at once when the actor's mailbox is full, instead of waiting for room.</summary>
    public bool RefuseWhenFull { get; init; }

    /// <summary>Set on an ask made inside a turn. It travels only between silos, never over a caller's socket.</summary>
    public TurnOrigin? Origin { get; init; }
}

/// <summary>The turn that an ask was made in.</summary>
/// <param name="Actor">The asking actor.</param>
/// <param name="Key">Stands for the handled message, the ask's position in the turn and its content, so a re-run finds the first answer.</param>
/// <param name="KeepUntil">Unix milliseconds until which the handled message can run again.</param>
internal sealed record TurnOrigin(ActorAddress Actor, string Key, long KeepUntil);
