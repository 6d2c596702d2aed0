using Granary.Runtime.Storage;

namespace Granary.Runtime.Turns;

/// <summary>What a turn did besides changing state and replying. It reaches a commit only if the turn succeeds.</summary>
internal sealed class TurnEffects
{
    public const int MaxMessages = 100_000;
    public const long MaxBytes = 64 << 20;

    private int _messages;
    private long _bytes;

    public List<NewMessage> Told { get; } = [];

    /// <summary>A null timer cancels the name.</summary>
    public Dictionary<string, NewMessage?> Timers { get; } = [];

    public Dictionary<ActorAddress, bool> Supervised { get; } = [];

    /// <summary>Counts a message or a timer against the turn's limits.</summary>
    /// <exception cref="ActorException">The turn has sent too much.</exception>
    public NewMessage Count(NewMessage message)
    {
        if (++_messages > MaxMessages || (_bytes += message.Body.Length) > MaxBytes)
        {
            throw new ActorException(ErrorCodes.TooLarge, Outcome.NotApplied, $"One turn can tell at most {MaxMessages} messages and timers, of {MaxBytes} bytes in all.");
        }

        return message;
    }
}
